import { HttpError, Injectable } from 'ingress'
import { sql, type ExpressionBuilder, type Expression, type SqlBool } from 'kysely'
import type { Tables } from '../database/tables.ts'
import { Transaction } from '../database/transaction.ts'
import { Viewer } from '../users/viewer.ts'
import type { ArticleAnswer, ArticlesAnswer, Page, Search } from './schemas.ts'

type Article = ArticleAnswer['article']
type Filter = (builder: ExpressionBuilder<Tables, 'articles'>) => Expression<SqlBool>

/** Reads articles as the viewer sees them. */
@Injectable()
export class ArticleSearch {
  constructor(
    private readonly transaction: Transaction,
    private readonly viewer: Viewer,
  ) {}

  async bySlug(slug: string): Promise<Article> {
    const [article] = await this.#select((where) => where('slug', '=', slug), { limit: 1, offset: 0 })
    if (!article) throw new HttpError(404, 'No such article')
    return article
  }

  matching({ tag, author, favorited, ...page }: Search): Promise<ArticlesAnswer> {
    return this.#list(page, (where) => {
      const user = (username: string) => where.selectFrom('users').select('users.id').where('username', '=', username)
      const likedBy = (username: string) =>
        where.selectFrom('favorites').select('articleId').where('userId', 'in', user(username))
      const conditions: Expression<SqlBool>[] = []
      if (tag) conditions.push(where('tags', '@>', where.val([tag])))
      if (author) conditions.push(where('authorId', 'in', user(author)))
      if (favorited) conditions.push(where('id', 'in', likedBy(favorited)))
      return where.and(conditions)
    })
  }

  feed(page: Page): Promise<ArticlesAnswer> {
    return this.#list(page, (where) =>
      where(
        'authorId',
        'in',
        where.selectFrom('follows').select('followedId').where('followerId', '=', this.viewer.id),
      ),
    )
  }

  async tags(): Promise<string[]> {
    const db = await this.transaction.db()
    const rows = await db
      .selectFrom('articles')
      .select(sql<string>`unnest(tags)`.as('tag'))
      .distinct()
      .orderBy('tag')
      .execute()
    return rows.map(({ tag }) => tag)
  }

  async #list(page: Page, filter: Filter): Promise<ArticlesAnswer> {
    const db = await this.transaction.db()
    const { count } = await db
      .selectFrom('articles')
      .where(filter)
      .select(({ fn }) => fn.countAll().as('count'))
      .executeTakeFirstOrThrow()
    const articles = (await this.#select(filter, page)).map(({ body: _body, ...summary }) => summary)
    return { articles, articlesCount: Number(count) }
  }

  async #select(filter: Filter, { limit, offset }: Page): Promise<Article[]> {
    const db = await this.transaction.db()
    const rows = await db
      .selectFrom('articles')
      .where(filter)
      .select(['slug', 'title', 'description', 'body', 'tags as tagList', 'createdAt', 'updatedAt'])
      .select(({ ref, exists, selectFrom }) => {
        const favorites = selectFrom('favorites').whereRef('articleId', '=', 'articles.id')
        return [
          this.viewer.profileOf(ref('articles.authorId')).as('author'),
          exists(favorites.where('userId', '=', this.viewer.id))
            .$castTo<boolean>()
            .as('favorited'),
          favorites.select(({ fn }) => fn.countAll().as('count')).as('favoritesCount'),
        ]
      })
      .orderBy('id', 'desc')
      .limit(limit)
      .offset(offset)
      .execute()
    return rows.map((row) => ({
      ...row,
      favoritesCount: Number(row.favoritesCount),
      createdAt: row.createdAt.toISOString(),
      updatedAt: row.updatedAt.toISOString(),
    }))
  }
}
