import { and, eq } from 'drizzle-orm'
import { HttpError } from 'ingress'
import { Principal } from 'ingress/auth'
import { Resource } from './resource.ts'
import { projects, tasks, type Id } from './schema.ts'

export class Projects extends Resource<typeof projects> {
  static path = 'projects'
  protected table = projects

  protected parentId(): number {
    return Number(this.context.scope.get(Principal).requireId())
  }

  override async delete(id: Id): Promise<void> {
    await this.show(id)
    const open = await this.db.$count(tasks, and(eq(tasks.parentId, id), eq(tasks.done, false)))
    if (open > 0) throw new HttpError(409, 'Finish its tasks first', { extensions: { open } })
    await super.delete(id)
  }
}

export class Tasks extends Resource<typeof tasks> {
  static path = 'projects/:projectId(^\\d{1,9})/tasks'
  protected table = tasks

  /** Another user's project is a 404 there, and so are its tasks here. */
  protected async parentId(): Promise<number> {
    const { scope, params } = this.context
    return (await scope.get(Projects).show(Number(params.projectId))).id
  }
}
