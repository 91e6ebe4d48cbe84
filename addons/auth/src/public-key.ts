import { createPublicKey, X509Certificate, type KeyObject } from 'node:crypto'
import { IngressError } from 'ingress'

const PEM = /-----BEGIN [A-Z\d ]+-----/
const JWK = /^[{[][^]*"kty"\s*:\s*"(RSA|EC|OKP|AKP)"/
const SSH = /^(ssh-(rsa|ed25519)|ecdsa-sha2-\w+) AAAA|^---- BEGIN SSH2 PUBLIC KEY/
const PRIVATE = /PRIVATE KEY-----|"(d|priv)"\s*:/
const HEX = /^([\da-f]{2}[\s:]*)+$/i
/** The first byte of every key and certificate in DER. */
const SEQUENCE = 0x30
/** A store of secrets may encode a key that was encoded already. */
const MOST_ENCODINGS = 2

/** The public key that a secret really is, if it is one. Anybody can sign with the text of a public key. */
export function publicKeyIn(secret: Uint8Array, encodings = 0): KeyObject | undefined {
  const bytes = Buffer.from(secret)
  // An environment variable often has a PEM's line breaks spelled out.
  const text = bytes.toString().replaceAll('\\n', '\n').replaceAll('\\r', '').trim()
  // An encoded private key is known to nobody else, so it is as good a shared secret as any.
  if (encodings > 0 && PRIVATE.test(text)) return undefined
  const key = fromText(text) ?? fromDer(bytes)
  if (key || encodings === MOST_ENCODINGS) return key
  const decoded = HEX.test(text) ? Buffer.from(text.replace(/[\s:]/g, ''), 'hex') : Buffer.from(text, 'base64')
  return publicKeyIn(decoded, encodings + 1)
}

function fromText(text: string): KeyObject | undefined {
  try {
    if (PEM.test(text) || SSH.test(text)) return createPublicKey(text)
    return JWK.test(text) ? createPublicKey({ key: JSON.parse(text), format: 'jwk' }) : undefined
  } catch (cause) {
    const message = 'The secret of bearer() looks like a public key, but cannot be read as one. Give one key, in PEM.'
    throw new IngressError('APP_INVALID', message, { cause })
  }
}

function fromDer(der: Buffer): KeyObject | undefined {
  if (der[0] !== SEQUENCE) return undefined
  for (const read of [fromSpki, fromCertificate, fromPkcs1]) {
    try {
      return read(der)
    } catch {
      // It is not in this form.
    }
  }
  return undefined
}

function fromSpki(key: Buffer): KeyObject {
  return createPublicKey({ key, format: 'der', type: 'spki' })
}

function fromCertificate(der: Buffer): KeyObject {
  return new X509Certificate(der).publicKey
}

/** Node also reads a private key in this way, and gives its public half. */
function fromPkcs1(der: Buffer): KeyObject | undefined {
  const form = { format: 'der', type: 'pkcs1' } as const
  const key = createPublicKey({ key: der, ...form })
  return der.includes(key.export(form)) ? key : undefined
}
