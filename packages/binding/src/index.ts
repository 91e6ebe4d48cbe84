export type { Body, Cookie, Header, Query } from './declare/markers.ts'
export type { FieldBinding } from './edges/fields.ts'
export type { PayloadBinding } from './edges/payload.ts'
export type { ParameterOptions } from './parameter.ts'
