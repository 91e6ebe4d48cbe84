import { randomBytes, scrypt } from 'node:crypto'
import { secretsEqual } from 'ingress/auth'

const COST = { N: 2 ** 15, r: 8, p: 3, maxmem: 2 ** 26 }

export function hashPassword(password: string, salt: string = randomBytes(16).toString('hex')): Promise<string> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize(), salt, 32, COST, (error, key) =>
      error ? reject(error) : resolve(`${salt}:${key.toString('hex')}`),
    )
  })
}

/** Takes as long for an unknown user, whose hash is undefined, as for a known one. */
export async function passwordMatches(password: string, hash: string = 'nobody:'): Promise<boolean> {
  return secretsEqual(await hashPassword(password, hash.split(':')[0]), hash)
}
