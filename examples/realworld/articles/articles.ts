import { randomBytes } from 'node:crypto'
import { HttpError, Injectable } from 'ingress'
import { sql } from 'kysely'
import { Transaction } from '../database/transaction.ts'
import { Viewer } from '../users/viewer.ts'
import type { ArticleChanges, NewArticle } from './schemas.ts'

/** Changes articles on the viewer's behalf. */
@Injectable()
export class Articles {
  constructor(
    private readonly transaction: Transaction,
    private readonly viewer: Viewer,
  ) {}

  /** Gives the new article's slug, which never changes. */
  async create({ tagList, ...content }: NewArticle['article']): Promise<string> {
    const words = content.title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []
    const slug = [...words.slice(0, 8), randomBytes(4).toString('hex')].join('-').slice(-150)
    const db = await this.transaction.db()
    await db
      .insertInto('articles')
      .values({ ...content, slug, tags: [...new Set(tagList)].toSorted(), authorId: this.viewer.id })
      .execute()
    return slug
  }

  async update(slug: string, changes: ArticleChanges['article']): Promise<void> {
    const id = await this.#own(slug)
    const db = await this.transaction.db()
    await db
      .updateTable('articles')
      .set({ ...changes, updatedAt: sql`now()` })
      .where('id', '=', id)
      .execute()
  }

  async remove(slug: string): Promise<void> {
    const id = await this.#own(slug)
    const db = await this.transaction.db()
    await db.deleteFrom('articles').where('id', '=', id).execute()
  }

  async setFavorite(slug: string, favorite: boolean): Promise<void> {
    const pair = { articleId: (await this.find(slug)).id, userId: this.viewer.id }
    const db = await this.transaction.db()
    if (favorite)
      await db
        .insertInto('favorites')
        .values(pair)
        .onConflict((conflict) => conflict.doNothing())
        .execute()
    else
      await db
        .deleteFrom('favorites')
        .where(({ and }) => and(pair))
        .execute()
  }

  async find(slug: string): Promise<{ id: number; authorId: number }> {
    const db = await this.transaction.db()
    const query = db.selectFrom('articles').select(['id', 'authorId']).where('slug', '=', slug)
    return query.executeTakeFirstOrThrow(() => new HttpError(404, 'No such article'))
  }

  async #own(slug: string): Promise<number> {
    const { id, authorId } = await this.find(slug)
    if (authorId !== this.viewer.id) throw new HttpError(403, 'Only its author may change an article')
    return id
  }
}
