const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`

/** The files of a new project, by path. */
export function projectFiles(name: string, ingress: string): Record<string, string> {
  return {
    'package.json': json({
      name,
      private: true,
      type: 'module',
      scripts: {
        dev: 'ingress dev src/app.ts',
        build: 'ingress build',
        start: 'node --import ingress/register src/main.ts',
        test: 'node --import ingress/register --test test/*.test.ts',
        check: 'tsc -p test && ingress check src/app.ts',
      },
      dependencies: { ingress },
      devDependencies: { '@types/node': '^20.19.0', typescript: '~7.1.2' },
    }),
    'tsconfig.json': json({
      compilerOptions: {
        strict: true,
        target: 'es2022',
        lib: ['esnext'],
        module: 'nodenext',
        types: ['node'],
        rootDir: '.',
        noEmit: true,
        skipLibCheck: true,
        allowImportingTsExtensions: true,
        experimentalDecorators: false,
      },
      include: ['src'],
    }),
    // The tests have a tsconfig of their own, so that they are checked and not built.
    'test/tsconfig.json': json({ extends: '../tsconfig.json', include: ['.', '../src'] }),
    '.gitignore': 'node_modules\ndist\n.env\n.env.*\n!.env.example\n',
    '.dockerignore': 'node_modules\ndist\n.git\n.env\n.env.*\n',
    Dockerfile: `FROM node:24-slim
WORKDIR /app
COPY package.json package-lock.json ./
COPY vendor vendor
RUN npm ci --include=dev
COPY . .
RUN npm run build && npm prune --omit=dev
ENV NODE_ENV=production
USER node
EXPOSE 3000
# Run node itself: npm would not pass SIGTERM on.
CMD ["node", "--enable-source-maps", "dist/src/main.js"]
`,
    '.env.example': '# Copy this to .env. Each variable fills a field of src/settings.ts.\nPORT=3000\n',
    'src/settings.ts': `import type { Int, Max, Min } from 'ingress'
import { Config } from 'ingress/config'

@Config()
export class Settings {
  port: Int & Min<0> & Max<65535> = 3000
}
`,
    'README.md': `# ${name}

| Command | Does |
| --- | --- |
| \`npm run dev\` | Serves on PORT, or 3000, and restarts when a file changes |
| \`npm start\` | Serves, for production |
| \`npm run build\` | Writes JavaScript to dist/, which \`node dist/src/main.js\` runs with no compiler |
| \`npm test\` | Runs the tests |
| \`npm run check\` | Checks the types and the wiring |
| \`npx ingress routes src/app.ts\` | Lists the routes |
| \`docker build .\` | Makes an image of the built app, once \`npm install\` has written the lockfile |

ingress is installed from the tarball in vendor/, so commit that too.
`,
    'src/greeter.ts': `export class Greeter {
  greet(name: string): string {
    return \`Hello, \${name}!\`
  }
}
`,
    'src/greetings.ts': `import { Route, type MaxLength } from 'ingress'
import { Greeter } from './greeter.ts'

export class Greetings {
  constructor(private readonly greeter: Greeter) {}

  /** Greets whoever ?name= says. */
  @Route.Get('/')
  greet(name: string & MaxLength<40> = 'world'): { message: string } {
    return { message: this.greeter.greet(name) }
  }
}
`,
    'src/app.ts': `import ingress, { type Server } from 'ingress'
import { config } from 'ingress/config'
import { Greeter } from './greeter.ts'
import { Greetings } from './greetings.ts'
import { Settings } from './settings.ts'

// An app starts once, so each test makes its own.
export function createApp(): Server {
  return ingress({ controllers: [Greetings], strict: true, services: [Greeter], shutdown: { signals: true } })
    .use(config(Settings))
}

export default createApp()
`,
    'src/main.ts': `import { accessLog } from 'ingress/access-log'
import app from './app.ts'
import { Settings } from './settings.ts'

await app.use(accessLog()).start()
const { url } = await app.listen(app.container.get(Settings).port)
console.log(\`Serving at \${url}\`)
`,
    'test/greetings.test.ts': `import assert from 'node:assert/strict'
import { test } from 'node:test'
import { testClient } from 'ingress/testing'
import { createApp } from '../src/app.ts'
import { Greeter } from '../src/greeter.ts'

test('greets by name', async () => {
  await using client = await testClient(createApp())
  const response = await client.fetch('/?name=Emma')
  assert.deepEqual(await response.json(), { message: 'Hello, Emma!' })
})

test('uses whichever greeter it is given', async () => {
  const overrides = [{ provide: Greeter, useValue: { greet: () => 'Hi' } }]
  await using client = await testClient(createApp(), { overrides })
  assert.deepEqual(await (await client.fetch('/')).json(), { message: 'Hi' })
})
`,
  }
}
