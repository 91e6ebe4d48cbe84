export { ConversionError, type Issue } from './conversion-error.ts'
export { converterFor, type Converter, type TypeConverter } from './converter.ts'
export { schemaType, type StandardSchema } from './standard-schema.ts'
export { Int, oneOf, Uuid, type Converted, type Marker } from './types.ts'
