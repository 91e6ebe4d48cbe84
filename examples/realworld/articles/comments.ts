import { HttpError, Route, Use, type MinLength } from 'ingress'
import { Authenticate } from 'ingress/auth'
import { Transaction } from '../database/transaction.ts'
import type { Comment, Id, Label, Text } from '../types.ts'
import { Viewer } from '../users/viewer.ts'
import { ArticleSearch } from './article-search.ts'

@Route('articles/:slug/comments')
@Authenticate({ optional: true })
@Use(Transaction)
export class Comments {
  constructor(
    private transaction: Transaction,
    private viewer: Viewer,
    private search: ArticleSearch,
  ) {}

  @Route.Get()
  async list(slug: Label): Promise<{ comments: Comment[] }> {
    return { comments: await this.#select({ articleId: (await this.search.find(slug)).id }) }
  }

  @Route.Post()
  @Authenticate()
  async add(slug: Label, { comment }: { comment: { body: Text & MinLength<1> } }): Promise<{ comment: Comment }> {
    const values = { ...comment, articleId: (await this.search.find(slug)).id, authorId: this.viewer.id }
    const insert = (await this.transaction.db()).insertInto('comments').values(values)
    const [added] = await this.#select(await insert.returning('id').executeTakeFirstOrThrow())
    return { comment: added }
  }

  @Route.Delete(':id')
  @Authenticate()
  async remove(slug: Label, id: Id): Promise<void> {
    const [comment] = await this.#select({ id, articleId: (await this.search.find(slug)).id })
    if (!comment) throw new HttpError(404, 'No such comment')
    if (comment.authorId !== this.viewer.id) throw new HttpError(403, 'Only its author may delete a comment')
    await (await this.transaction.db()).deleteFrom('comments').where('id', '=', id).execute()
  }

  async #select(key: { id?: number; articleId?: number }): Promise<(Comment & { authorId: number })[]> {
    const comments = (await this.transaction.db()).selectFrom('comments').selectAll()
    return comments
      .select(({ ref }) => ['createdAt as updatedAt', this.viewer.profileOf(ref('comments.authorId')).as('author')])
      .where(({ and }) => and(key))
      .orderBy('id')
      .execute()
  }
}
