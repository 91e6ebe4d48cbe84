import { join } from 'node:path'
import ejs from 'ejs'
import ingress, { Route, Use, type Int, type Max, type Min, type Reply, type Server } from 'ingress'
import { view, views } from 'ingress/views'
import { labelLanguage, Language, LANGUAGES, translateErrors } from './language.ts'

// With two prefixes, each route is there twice: as /bookings, and as /fr/bookings.
@Route('')
@Route(`:language(^${LANGUAGES.join('|')})`)
@Use(labelLanguage)
class Restaurant {
  constructor(private language: Language) {}

  @Route.Get()
  home(name = 'guest', free: Int = 3): Reply {
    return view('home', { language: this.language, name, free })
  }

  @Route.Post('bookings')
  book({ day }: { day: Date; guests: Int & Min<1> & Max<8> }): { message: string } {
    return { message: this.language.t('booked', { date: day }) }
  }
}

export function createApp(): Server {
  return ingress({ strict: true, controllers: [Restaurant], services: [Language], onError: translateErrors }).use(
    views({ folder: join(import.meta.dirname, 'views'), engine: ejs }),
  )
}

export default createApp()
