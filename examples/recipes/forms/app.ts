import ingress, { HttpError, OnError, ParseBody, redirect, Route, UploadedFile, Use } from 'ingress'
import type { Format, Html, Int, Max, MaxLength, Middleware, Min, MinLength, Reply, Server, Uuid } from 'ingress'
import { Session, sessions } from 'ingress/session'
import sharp from 'sharp'
import { Csrf } from './csrf.ts'
import { page } from './page.ts'

interface Profile {
  name: string & MinLength<1> & MaxLength<60>
  email: string & Format<'email'>
  age?: Int & Min<13> & Max<130>
}

/** A singleton, which stands for a bucket or a folder. */
class Photos extends Map<string, Buffer> {}

/** Shows a refused form again, with what was typed into it. */
const showAgain: Middleware = (context, next) => {
  const { error, requestBody, scope } = context
  if (!(error instanceof HttpError) || !error.expose) return next()
  const notice = error.errors ? 'Nothing was saved.' : error.message
  const values = Object(requestBody ?? scope.get(Session).get('profile'))
  context.body = page({ csrf: scope.get(Csrf).field(), values, errors: error.errors, notice })
  context.error = null
}

/** A file's name and type are only what the client says, so the picture is decoded and drawn anew. */
function thumbnail(photo: UploadedFile): Promise<Buffer> {
  const picture = sharp(photo.path, { limitInputPixels: 50_000_000 }).rotate().resize(128, 128).webp()
  return picture.toBuffer().catch((cause: unknown) => {
    const errors = [{ in: 'file', name: 'photo', message: 'must be a picture of at most 50 megapixels' }]
    throw new HttpError(400, 'The photo cannot be read', { errors, cause })
  })
}

@Use(Csrf)
class Profiles {
  constructor(
    private session: Session,
    private csrf: Csrf,
    private photos: Photos,
  ) {}

  @Route.Get()
  edit(): Html {
    const [notice, photo] = [this.session.get<string>('notice'), this.session.get<string>('photo')]
    this.session.delete('notice')
    const values = this.session.get<Profile>('profile')
    return page({ csrf: this.csrf.field(), values, notice, photoUrl: photo && `/photos/${photo}` })
  }

  @Route.Post()
  @ParseBody({ maxBytes: 5_000_000, allow: ['multipart/form-data', 'application/x-www-form-urlencoded'] })
  @OnError(showAgain)
  async save(profile: Profile, photo?: UploadedFile): Promise<Reply> {
    if (photo) {
      const id = this.session.get<string>('photo') ?? crypto.randomUUID()
      this.photos.set(id, await thumbnail(photo))
      this.session.set('photo', id)
    }
    this.session.set('profile', profile)
    this.session.set('notice', 'Saved.')
    // After a redirect, reloading the page does not send the form again.
    return redirect('/', 303)
  }

  @Route.Get('photos/:id')
  @Route.Produces('image/webp')
  photo(id: Uuid): Buffer {
    const bytes = this.photos.get(id)
    if (!bytes) throw new HttpError(404)
    return bytes
  }
}

export function createApp(secret: string = process.env.SESSION_SECRET ?? crypto.randomUUID()): Server {
  return ingress({ strict: true, controllers: [Profiles], singletons: [Photos], services: [Csrf] }).use(
    sessions({ secret }),
  )
}

export default createApp()
