/** A content type without its parameters, in lower case, such as `text/plain`. */
export function essenceOf(contentType: string): string {
  return contentType.split(';', 1)[0].trim().toLowerCase()
}

/** The charset that a content type names, in lower case. */
export function charsetOf(contentType: string): string | undefined {
  return /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(contentType)?.[1].toLowerCase()
}
