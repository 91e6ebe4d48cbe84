import { cp, readFile } from 'node:fs/promises'
import { join, matchesGlob, relative } from 'node:path'
import { sh } from './install.ts'

/** Follows a one-stage Dockerfile with a clean folder as its WORKDIR, and gives the command and environment of the image. */
export async function followDockerfile(context, image) {
  const linesOf = async (file) =>
    (await readFile(join(context, file), 'utf8')).split('\n').filter((line) => /^[^#]/.test(line))
  const ignored = await linesOf('.dockerignore')
  const filter = (path) => !ignored.some((pattern) => matchesGlob(relative(context, path), pattern))
  const env = {}
  let command
  for (const line of await linesOf('Dockerfile')) {
    const [instruction, ...words] = line.split(' ')
    if (instruction === 'COPY') {
      const to = words.pop()
      for (const from of words)
        await cp(join(context, from), join(image, to, to.endsWith('/') ? from : ''), { recursive: true, filter })
    } else if (instruction === 'RUN') await sh(words.join(' '), image, { ...env, npm_config_prefer_offline: 'true' })
    else if (instruction === 'ENV') Object.assign(env, Object.fromEntries(words.map((word) => word.split('='))))
    else if (instruction === 'CMD') command = JSON.parse(words.join(' '))
    else if (!['FROM', 'WORKDIR', 'USER', 'EXPOSE'].includes(instruction)) throw new Error(`Cannot follow: ${line}`)
  }
  return { command, env }
}
