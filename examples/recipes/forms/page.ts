import { html, type Html, type InputError } from 'ingress'

interface Form {
  csrf: Html
  /** What was saved, or what was sent and refused. */
  values?: { name?: unknown; email?: unknown; age?: unknown }
  errors?: readonly InputError[]
  notice?: string
  photoUrl?: string
}

export function page({ csrf, values = {}, errors = [], notice, photoUrl }: Form): Html {
  const field = (label: string, name: string, input: Html): Html => {
    const error = errors.find((one) => one.name === name)
    return html`<p>
      <label>${label} <input name="${name}" ${input} ${error && html`aria-invalid="true" aria-describedby="${name}-error"`}></label>
      ${error && html`<strong id="${name}-error" role="alert">${label} ${error.message}</strong>`}
    </p>`
  }
  return html`<!doctype html>
    <html lang="en"><title>Your profile</title>
    ${notice && html`<p role="status">${notice}</p>`}
    ${photoUrl && html`<img src="${photoUrl}" alt="You">`}
    <form method="post" enctype="multipart/form-data">
      ${csrf}
      ${field('Name', 'name', html`value="${values.name}"`)}
      ${field('Email', 'email', html`value="${values.email}"`)}
      ${field('Age', 'age', html`value="${values.age}" inputmode="numeric"`)}
      ${field('Photo', 'photo', html`type="file" accept="image/*"`)}
      <button>Save</button>
    </form>`
}
