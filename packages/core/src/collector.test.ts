import ts from 'typescript'
import { runInThisContext } from 'node:vm'
import { expect, it } from 'vitest'
import { Ingress } from './index.ts'

const SOURCE = `(app) => {
  @app.Service
  class Reports {
    static inject = ['absent']
  }
}`

it.each([
  ['standard', false],
  ['legacy', true],
])('names the line of a class that a %s decorator registered', (_style, experimentalDecorators) => {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, experimentalDecorators }
  const { outputText } = ts.transpileModule(SOURCE, { compilerOptions })
  const app = new Ingress()
  runInThisContext(outputText, { filename: 'reports.js' })(app)

  const line = outputText.split('\n').findIndex((text) => /__esDecorate\(null|= __decorate\(\[/.test(text)) + 1
  expect(() => app.check()).toThrow(new RegExp(`registered at reports\\.js:${line}$`))
})
