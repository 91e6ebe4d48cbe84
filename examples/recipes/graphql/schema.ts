import { createGraphQLError, createSchema } from 'graphql-yoga'
import type { Scope } from 'ingress'
import { Principal } from 'ingress/auth'
import { AuthorLoader, Library, type Book } from './library.ts'

export const schema = createSchema<{ scope: Scope }>({
  typeDefs: `
    type Author { name: String! }
    type Book { title: String!, author: Author, addedBy: ID }
    type Query { me: ID!, books: [Book!]! }
    type Mutation { addBook(title: String!, authorId: Int!): Book! }
  `,
  resolvers: {
    Query: {
      me: (_root, _args, { scope }) => scope.get(Principal).id,
      books: (_root, _args, { scope }) => scope.get(Library).books,
    },
    Book: {
      author: ({ authorId }: Book, _args, { scope }) => scope.get(AuthorLoader).load(authorId),
    },
    Mutation: {
      addBook(_root, draft: Book, { scope }) {
        const { id, roles } = scope.get(Principal)
        // Yoga hides the message of any other kind of error.
        if (!roles.includes('editor')) throw createGraphQLError('Only an editor may add a book')
        const book = { ...draft, addedBy: id }
        scope.get(Library).books.push(book)
        return book
      },
    },
  },
})
