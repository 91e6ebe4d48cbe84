import { createInstance, type TFunction } from 'i18next'
import { Context, HttpError, Injectable, type Middleware } from 'ingress'
import Negotiator from 'negotiator'
import en from './locales/en.json' with { type: 'json' }
import fr from './locales/fr.json' with { type: 'json' }

const resources = { en: { translation: en }, fr: { translation: fr } }
const i18next = createInstance()
// The templates do the escaping.
await i18next.init({ resources, fallbackLng: 'en', interpolation: { escapeValue: false } })

/** The first is for a client that accepts none. */
export const LANGUAGES: string[] = Object.keys(resources)

/** A service: the request's language, from the path, or else from Accept-Language. */
@Injectable()
export class Language {
  readonly code: string
  /** Fixed to this request. `changeLanguage` would switch every request in flight. */
  readonly t: TFunction

  constructor(context: Context) {
    const headers = { 'accept-language': context.header('accept-language') }
    this.code = context.params.language ?? new Negotiator({ headers }).language(LANGUAGES) ?? LANGUAGES[0]
    this.t = i18next.getFixedT(this.code)
  }
}

/** Tells clients and caches that an answer depends on the language. */
export const labelLanguage: Middleware = (context, next) => {
  context.setHeader('content-language', context.scope.get(Language).code)
  context.setHeader('vary', [context.getHeader('vary') ?? [], 'Accept-Language'].flat().join(', '))
  return next()
}

/** An error handler that gives each bad input the message for its name. */
export const translateErrors: Middleware = (context, next) => {
  const { error } = context
  if (error instanceof HttpError && error.errors) {
    const { t, code } = context.scope.get(Language)
    const errors = error.errors.map((one) => ({ ...one, message: t([`invalid.${one.name}`, 'invalid.other']) }))
    context.error = new HttpError(error.status, t('refused'), { errors, headers: { 'content-language': code } })
  }
  return next()
}
