/** Every `code` that an ingress error can carry. docs/errors.md explains each. */
export const ERROR_CODES = [
  'APP_INVALID',
  'APP_MISSING_PEER',
  'APP_STARTED',
  'APP_STOPPED',
  'CONFIG_INVALID',
  'DI_ASYNC_SERVICE',
  'DI_CAPTIVE',
  'DI_CYCLE',
  'DI_DISPOSED',
  'DI_INVALID_PROVIDER',
  'DI_MISSING_PROVIDER',
  'DI_NO_METADATA',
  'DI_NO_SCOPE',
  'DI_NOT_STARTED',
  'NEXT_CALLED_LATE',
  'NEXT_CALLED_TWICE',
  'ROUTE_DUPLICATE',
  'ROUTE_INVALID',
  'ROUTE_NO_CONVERTER',
  'ROUTE_NO_TYPES',
  'ROUTE_UNCHECKED',
  'ROUTE_UNKNOWN_PARAM',
] as const

/** The `code` of an ingress error. */
export type ErrorCode = (typeof ERROR_CODES)[number]
