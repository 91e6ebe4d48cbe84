import { readdirSync } from 'node:fs'
import { join } from 'node:path'

export const workspaces = ['packages', 'addons'].flatMap((group) => readdirSync(group).map((name) => join(group, name)))

/** A workspace's source files, without its tests. */
export const sourcesOf = (workspace) =>
  readdirSync(join(workspace, 'src'), { recursive: true })
    .filter((file) => /(?<!\.test)\.ts$/.test(file))
    .map((file) => join(workspace, 'src', file))
