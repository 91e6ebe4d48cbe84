import type { Format, Int, Max, MaxLength, Min, MinLength, Pattern } from 'ingress'

/** Text that PostgreSQL can store. */
export type Text = string & Pattern<'^[^\\0]*$'>
/** A name or a title: one that fits an index, and is not blank. */
export type Label = string & MaxLength<200> & Pattern<'^\\s*[^\\s\\0][^\\0]*$'>
export type Id = Int & Min<1> & Max<2147483647>

export interface Account {
  email: string & Format<'email'> & MaxLength<200>
  username: Label
  password: string & MinLength<1>
  bio: Text
  image: Text
}

export type User = Omit<Account, 'password'> & { token: string }
export type Profile = Pick<Account, 'username' | 'bio' | 'image'> & { following: boolean }
export type Content = { title: Label; description: Text; body: Text }
export type Page = { limit?: Int & Min<1> & Max<1000>; offset?: Int & Min<0> }

type Written = { author: Profile; createdAt: Date; updatedAt: Date }
export type Comment = Written & { id: Int; body: string }
export type Article = Written & Content & { slug: string; tagList: string[]; favorited: boolean; favoritesCount: Int }
export type ArticleList = { articles: Omit<Article, 'body'>[]; articlesCount: Int }
