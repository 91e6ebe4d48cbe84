import { Route, Use } from 'ingress'
import { Authenticate } from 'ingress/auth'
import { Doc } from 'ingress/openapi'
import { z } from 'zod'
import { Transaction } from '../database/transaction.ts'
import { label } from '../text.ts'
import { ArticleSearch } from './article-search.ts'
import { Articles } from './articles.ts'
import { Comments } from './comments.ts'
import {
  ArticleAnswer,
  ArticleChanges,
  ArticlesAnswer,
  CommentAnswer,
  CommentsAnswer,
  NewArticle,
  NewComment,
  Page,
  Search,
  TagsAnswer,
} from './schemas.ts'

const Slug = Route.Path('slug', { schema: label })

@Route('articles')
@Authenticate({ optional: true })
@Use(Transaction)
@Doc({ tags: ['Articles'], response: ArticleAnswer })
export class ArticleRoutes {
  constructor(
    private readonly articles: Articles,
    private readonly search: ArticleSearch,
  ) {}

  @Route.Get()
  @Doc({ response: ArticlesAnswer })
  list(@Route.Query() search: Search): Promise<ArticlesAnswer> {
    return this.search.matching(search)
  }

  @Route.Get('feed')
  @Authenticate()
  @Doc({ summary: 'Articles by the users you follow', response: ArticlesAnswer })
  feed(@Route.Query() page: Page): Promise<ArticlesAnswer> {
    return this.search.feed(page)
  }

  @Route.Get(':slug')
  async show(@Slug slug: string): Promise<ArticleAnswer> {
    return { article: await this.search.bySlug(slug) }
  }

  @Route.Post()
  @Route.Status(201)
  @Authenticate()
  async create(@Route.Body() { article }: NewArticle): Promise<ArticleAnswer> {
    return this.show(await this.articles.create(article))
  }

  @Route.Put(':slug')
  @Authenticate()
  async update(@Slug slug: string, @Route.Body() { article }: ArticleChanges): Promise<ArticleAnswer> {
    await this.articles.update(slug, article)
    return this.show(slug)
  }

  @Route.Delete(':slug')
  @Route.Status(204)
  @Authenticate()
  remove(@Slug slug: string): Promise<void> {
    return this.articles.remove(slug)
  }

  @Route.Post(':slug/favorite')
  @Authenticate()
  async favorite(@Slug slug: string): Promise<ArticleAnswer> {
    await this.articles.setFavorite(slug, true)
    return this.show(slug)
  }

  @Route.Delete(':slug/favorite')
  @Authenticate()
  async unfavorite(@Slug slug: string): Promise<ArticleAnswer> {
    await this.articles.setFavorite(slug, false)
    return this.show(slug)
  }

  @Route.Get('$tags')
  @Doc({ response: TagsAnswer })
  async tags(): Promise<TagsAnswer> {
    return { tags: await this.search.tags() }
  }
}

@Route('articles/:slug/comments')
@Authenticate({ optional: true })
@Use(Transaction)
@Doc({ tags: ['Comments'] })
export class CommentRoutes {
  constructor(private readonly comments: Comments) {}

  @Route.Get()
  @Doc({ response: CommentsAnswer })
  async list(@Slug slug: string): Promise<CommentsAnswer> {
    return { comments: await this.comments.list(slug) }
  }

  @Route.Post()
  @Authenticate()
  @Doc({ response: CommentAnswer })
  async add(@Slug slug: string, @Route.Body() { comment }: NewComment): Promise<CommentAnswer> {
    return { comment: await this.comments.add(slug, comment.body) }
  }

  @Route.Delete(':id')
  @Route.Status(204)
  @Authenticate()
  remove(
    @Slug slug: string,
    @Route.Path('id', {
      schema: z.coerce
        .number()
        .int()
        .min(1)
        .max(2 ** 31 - 1),
    })
    id: number,
  ): Promise<void> {
    return this.comments.remove(slug, id)
  }
}
