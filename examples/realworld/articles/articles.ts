import { randomBytes } from 'node:crypto'
import { HttpError, Route, Use } from 'ingress'
import { Authenticate } from 'ingress/auth'
import { sql } from 'kysely'
import { Transaction } from '../database/transaction.ts'
import type { Article, ArticleList, Content, Label, Page, Text } from '../types.ts'
import { Viewer } from '../users/viewer.ts'
import { ArticleSearch } from './article-search.ts'

@Route('articles')
@Authenticate({ optional: true })
@Use(Transaction)
export class Articles {
  constructor(
    private transaction: Transaction,
    private viewer: Viewer,
    private search: ArticleSearch,
  ) {}

  /** Lists articles, the newest first. */
  @Route.Get()
  list(page: Page, tag?: Text, author?: Text, favorited?: Text): Promise<ArticleList> {
    return this.search.list(page, (where) => {
      const user = (name: string) => where.selectFrom('users').select('users.id').where('username', '=', name)
      const liked = (name: string) =>
        where.selectFrom('favorites').select('articleId').where('userId', 'in', user(name))
      return where.and([
        ...(tag ? [where('tags', '@>', where.val([tag]))] : []),
        ...(author ? [where('authorId', 'in', user(author))] : []),
        ...(favorited ? [where('id', 'in', liked(favorited))] : []),
      ])
    })
  }

  /** Lists the articles of the users you follow. */
  @Route.Get('feed')
  @Authenticate()
  feed(page: Page): Promise<ArticleList> {
    return this.search.list(page, (where) => {
      const followed = where.selectFrom('follows').select('followedId').where('followerId', '=', this.viewer.id)
      return where('authorId', 'in', followed)
    })
  }

  @Route.Get(':slug')
  async show(slug: Label): Promise<{ article: Article }> {
    return { article: await this.search.find(slug) }
  }

  /** Writes an article. Its slug never changes. */
  @Route.Post()
  @Route.Status(201)
  @Authenticate()
  async create({ article }: { article: Content & { tagList?: Label[] } }): Promise<{ article: Article }> {
    const { tagList = [], ...content } = { ...article, title: article.title.trim() }
    const words = content.title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []
    const slug = [...words.slice(0, 8), randomBytes(4).toString('hex')].join('-').slice(-150)
    const tags = [...new Set(tagList.map((tag) => tag.trim()))].toSorted()
    const insert = (await this.transaction.db()).insertInto('articles')
    await insert.values({ ...content, slug, tags, authorId: this.viewer.id }).execute()
    return this.show(slug)
  }

  @Route.Put(':slug')
  @Authenticate()
  async update(slug: Label, { article }: { article: Partial<Content> }): Promise<{ article: Article }> {
    const update = (await this.transaction.db()).updateTable('articles').where('id', '=', await this.#own(slug))
    await update.set({ ...article, title: article.title?.trim(), updatedAt: sql`now()` }).execute()
    return this.show(slug)
  }

  @Route.Delete(':slug')
  @Authenticate()
  async remove(slug: Label): Promise<void> {
    const id = await this.#own(slug)
    await (await this.transaction.db()).deleteFrom('articles').where('id', '=', id).execute()
  }

  @Route.Post(':slug/favorite')
  @Authenticate()
  favorite(slug: Label): Promise<{ article: Article }> {
    return this.#setFavorite(slug, true)
  }

  @Route.Delete(':slug/favorite')
  @Authenticate()
  unfavorite(slug: Label): Promise<{ article: Article }> {
    return this.#setFavorite(slug, false)
  }

  @Route.Get('$tags')
  async tags(): Promise<{ tags: string[] }> {
    const all = (await this.transaction.db()).selectFrom('articles').select(sql<string>`unnest(tags)`.as('tag'))
    return { tags: (await all.distinct().orderBy('tag').execute()).map(({ tag }) => tag) }
  }

  async #setFavorite(slug: string, isOn: boolean): Promise<{ article: Article }> {
    const { id } = await this.search.find(slug)
    await this.transaction.setLink('favorites', { articleId: id, userId: this.viewer.id }, isOn)
    return this.show(slug)
  }

  async #own(slug: string): Promise<number> {
    const { id, authorId } = await this.search.find(slug)
    if (authorId !== this.viewer.id) throw new HttpError(403, 'Only its author may change an article')
    return id
  }
}
