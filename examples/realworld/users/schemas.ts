import { schemaType } from 'ingress'
import { z } from 'zod'
import { label, text } from '../text.ts'

const account = z.object({ email: z.email().max(200).toLowerCase(), username: label, password: z.string().min(1) })

export class NewUser extends schemaType(z.object({ user: account })) {}

export class Login extends schemaType(
  z.object({ user: z.object({ email: text.toLowerCase(), password: z.string() }) }),
) {}

export class UserChanges extends schemaType(
  z.object({
    user: account
      .extend({ bio: text, image: text })
      .partial()
      .refine((user) => Object.keys(user).length > 0, 'must have at least one field'),
  }),
) {}

export class UserAnswer extends schemaType(
  z.object({
    user: z.object({ email: z.string(), token: z.string(), username: z.string(), bio: z.string(), image: z.string() }),
  }),
) {}

export const Profile = z.object({ username: z.string(), bio: z.string(), image: z.string(), following: z.boolean() })
export type Profile = z.infer<typeof Profile>

export class ProfileAnswer extends schemaType(z.object({ profile: Profile })) {}
