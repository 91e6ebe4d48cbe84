import { HttpError, Injectable } from 'ingress'
import { Transaction } from '../database/transaction.ts'
import { Viewer } from '../users/viewer.ts'
import { Articles } from './articles.ts'
import type { CommentAnswer } from './schemas.ts'

type Comment = CommentAnswer['comment']

@Injectable()
export class Comments {
  constructor(
    private readonly transaction: Transaction,
    private readonly viewer: Viewer,
    private readonly articles: Articles,
  ) {}

  async list(slug: string): Promise<Comment[]> {
    return this.#select('articleId', (await this.articles.find(slug)).id)
  }

  async add(slug: string, body: string): Promise<Comment> {
    const values = { articleId: (await this.articles.find(slug)).id, authorId: this.viewer.id, body }
    const db = await this.transaction.db()
    const { id } = await db.insertInto('comments').values(values).returning('id').executeTakeFirstOrThrow()
    return (await this.#select('id', id))[0]
  }

  async remove(slug: string, id: number): Promise<void> {
    const articleId = (await this.articles.find(slug)).id
    const db = await this.transaction.db()
    const { authorId } = await db
      .selectFrom('comments')
      .select('authorId')
      .where(({ and }) => and({ id, articleId }))
      .executeTakeFirstOrThrow(() => new HttpError(404, 'No such comment'))
    if (authorId !== this.viewer.id) throw new HttpError(403, 'Only its author may delete a comment')
    await db.deleteFrom('comments').where('id', '=', id).execute()
  }

  async #select(column: 'id' | 'articleId', value: number): Promise<Comment[]> {
    const db = await this.transaction.db()
    const rows = await db
      .selectFrom('comments')
      .select(({ ref }) => ['id', 'body', 'createdAt', this.viewer.profileOf(ref('comments.authorId')).as('author')])
      .where(column, '=', value)
      .orderBy('id')
      .execute()
    return rows.map((row) => ({
      ...row,
      createdAt: row.createdAt.toISOString(),
      updatedAt: row.createdAt.toISOString(),
    }))
  }
}
