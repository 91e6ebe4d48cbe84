// api.ts is made by: npx ingress client examples/bookshop/app.ts --out examples/bookshop/web/api.ts
import { ApiError, createClient, type Book } from './api.ts'

const api = createClient({ headers: { 'x-customer': 'a reader' } })
const status = document.querySelector('[role=status]')!

async function order({ isbn }: Book): Promise<void> {
  try {
    const receipt = await api.books.order({ isbn, body: { copies: 1 } })
    status.textContent = `${receipt.title} is on its way to ${receipt.for}.`
  } catch (error) {
    status.textContent = error instanceof ApiError ? String(error.problem.sorry ?? error.problem.detail) : String(error)
  }
  await showShelf()
}

function element(tag: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag)
  made.append(...children)
  return made
}

async function showShelf(): Promise<void> {
  const rows = (await api.books.list()).map((book) => {
    const button = element('button', 'Order')
    button.addEventListener('click', () => order(book))
    return element('li', element('b', book.title), `${book.copies} left`, button)
  })
  document.querySelector('ul')!.replaceChildren(...rows)
}

await showShelf()
