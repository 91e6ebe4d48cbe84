import { HttpError, Injectable } from 'ingress'
import type { Expression, ExpressionBuilder, SqlBool } from 'kysely'
import type { Tables } from '../database/tables.ts'
import { Transaction } from '../database/transaction.ts'
import type { Article, ArticleList, Page } from '../types.ts'
import { Viewer } from '../users/viewer.ts'

type Filter = (builder: ExpressionBuilder<Tables, 'articles'>) => Expression<SqlBool>

/** A service: it reads articles as the viewer sees them. */
@Injectable()
export class ArticleSearch {
  constructor(
    private transaction: Transaction,
    private viewer: Viewer,
  ) {}

  async find(slug: string): Promise<Article & { id: number; authorId: number }> {
    const [article] = await this.#select((where) => where('slug', '=', slug), {})
    if (!article) throw new HttpError(404, 'No such article')
    return article
  }

  async list(page: Page, filter: Filter): Promise<ArticleList> {
    const matching = (await this.transaction.db()).selectFrom('articles').where(filter)
    const { count } = await matching.select(({ fn }) => fn.countAll().as('count')).executeTakeFirstOrThrow()
    return { articles: await this.#select(filter, page), articlesCount: Number(count) }
  }

  async #select(filter: Filter, { limit = 20, offset = 0 }: Page) {
    const articles = (await this.transaction.db()).selectFrom('articles').selectAll().where(filter)
    const seen = articles.select(({ ref, exists, selectFrom }) => {
      const favorites = selectFrom('favorites').whereRef('articleId', '=', 'articles.id')
      return [
        this.viewer.profileOf(ref('articles.authorId')).as('author'),
        exists(favorites.where('userId', '=', this.viewer.id)).as('favorited'),
        favorites.select(({ fn }) => fn.countAll().as('count')).as('count'),
      ]
    })
    const rows = await seen.orderBy('id', 'desc').limit(limit).offset(offset).execute()
    return rows.map((row) => ({
      ...row,
      tagList: row.tags,
      favorited: !!row.favorited,
      favoritesCount: Number(row.count),
    }))
  }
}
