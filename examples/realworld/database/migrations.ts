import { sql, type Migration } from 'kysely'

function migration(...statements: string[]): Migration {
  return {
    async up(db) {
      for (const statement of statements) await sql.raw(statement).execute(db)
    },
  }
}

/** Run in the order of their names. Add a new one for each change, and never edit an old one. */
export const MIGRATIONS: Record<string, Migration> = {
  '001-users': migration(
    `create table users (
      id serial primary key,
      email text not null constraint email unique,
      username text not null constraint username unique,
      password text not null,
      bio text not null default '',
      image text not null default ''
    )`,
    `create table follows (
      follower_id integer references users on delete cascade,
      followed_id integer references users on delete cascade,
      primary key (follower_id, followed_id)
    )`,
  ),
  '002-articles': migration(
    `create table articles (
      id serial primary key,
      author_id integer not null references users,
      slug text not null unique,
      title text not null,
      description text not null,
      body text not null,
      tags text[] not null,
      created_at timestamptz not null default now(),
      updated_at timestamptz not null default now()
    )`,
    'create index on articles (author_id)',
    'create index on articles using gin (tags)',
    `create table favorites (
      article_id integer references articles on delete cascade,
      user_id integer references users on delete cascade,
      primary key (article_id, user_id)
    )`,
    `create table comments (
      id serial primary key,
      article_id integer not null references articles on delete cascade,
      author_id integer not null references users,
      body text not null,
      created_at timestamptz not null default now()
    )`,
    'create index on comments (article_id)',
  ),
}
