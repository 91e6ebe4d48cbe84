// This is a file and not an inline script, so that the page also works under a strict content security policy.
const { url = '', root = '' } = document.body.dataset

void fetch(url)
  .then((response) => response.json())
  .then((spec) => {
    // A document with no servers of its own is tried against the app that served the page, under whatever prefix.
    spec.servers ??= [{ url: new URL(root, location.href).href.replace(/\/$/, '') }]
    Reflect.get(window, 'SwaggerUIBundle')({ spec, dom_id: '#docs', validatorUrl: null })
  })
