import { styleText } from 'node:util'

/** A mistake of the user's, which gets its message and no stack. */
export class UsageError extends Error {}

export function paint(
  style: 'bold' | 'dim' | 'red' | 'green' | 'yellow',
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  return stream.isTTY && !process.env.NO_COLOR ? styleText(style, text, { validateStream: false }) : text
}

/** One message for an error. Only one that the app's own code threw also gets a line of its stack. */
export function printError(error: unknown): void {
  const { name, message = String(error), stack = '', code } = Object(error) as NodeJS.ErrnoException
  const isExplained = error instanceof UsageError || /^(APP|CONFIG|DI|ROUTE)_/.test(code ?? '')
  const where = stack
    .split('\n')
    .find(
      (line) => /^\s+at .*:\d+/.test(line) && !/node:|node_modules/.test(line) && !line.includes(import.meta.dirname),
    )
  // Node puts the file of a bad import above the message.
  const file = name === 'SyntaxError' ? /^(?:file:\/\/)?(\/.+:\d+)\n/.exec(stack.trimStart())?.[1] : undefined
  let place = ''
  if (file) place = `\n    at ${file}`
  else if (where && !isExplained) place = `\n${where}`
  console.error(paint('red', message, process.stderr) + place)
}

export function table(head: string[], rows: string[][]): string {
  const widths = head.map((title, column) =>
    rows.reduce((width, row) => Math.max(width, row[column].length), title.length),
  )
  const line = (cells: string[]): string =>
    cells
      .map((cell, column) => cell.padEnd(widths[column]))
      .join('  ')
      .trimEnd()
  return [paint('bold', line(head)), ...rows.map(line)].join('\n')
}
