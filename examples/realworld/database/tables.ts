import type { Generated } from 'kysely'

export interface Tables {
  users: {
    id: Generated<number>
    email: string
    username: string
    password: string
    bio: Generated<string>
    image: Generated<string>
  }
  follows: { followerId: number; followedId: number }
  articles: {
    id: Generated<number>
    authorId: number
    slug: string
    title: string
    description: string
    body: string
    tags: string[]
    createdAt: Generated<Date>
    updatedAt: Generated<Date>
  }
  favorites: { userId: number; articleId: number }
  comments: { id: Generated<number>; articleId: number; authorId: number; body: string; createdAt: Generated<Date> }
}
