import { schemaType } from 'ingress'
import { z } from 'zod'
import { label, text, timestamp } from '../text.ts'
import { Profile } from '../users/schemas.ts'

const content = z.object({ title: label, description: text, body: text })
const page = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(20),
  offset: z.coerce.number().int().min(0).default(0),
})

export class Page extends schemaType(page) {}
export class Search extends schemaType(
  page.extend({ tag: text.optional(), author: text.optional(), favorited: text.optional() }),
) {}
export class NewArticle extends schemaType(
  z.object({ article: content.extend({ tagList: z.array(label).default([]) }) }),
) {}
export class ArticleChanges extends schemaType(z.object({ article: content.partial() })) {}
export class NewComment extends schemaType(z.object({ comment: z.object({ body: text.min(1) }) })) {}

const written = z.object({ body: z.string(), author: Profile, createdAt: timestamp, updatedAt: timestamp })
const comment = written.extend({ id: z.int() })
const article = written.extend({
  slug: z.string(),
  title: z.string(),
  description: z.string(),
  tagList: z.array(z.string()),
  favorited: z.boolean(),
  favoritesCount: z.int(),
})

export class ArticleAnswer extends schemaType(z.object({ article })) {}
export class ArticlesAnswer extends schemaType(
  z.object({ articles: z.array(article.omit({ body: true })), articlesCount: z.int() }),
) {}
export class CommentAnswer extends schemaType(z.object({ comment })) {}
export class CommentsAnswer extends schemaType(z.object({ comments: z.array(comment) })) {}
export class TagsAnswer extends schemaType(z.object({ tags: z.array(z.string()) })) {}
