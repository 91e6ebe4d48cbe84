/** A custom type: a parameter declared `Isbn` is built by `convert`, and what that throws is a 400. */
export class Isbn {
  private constructor(readonly digits: string) {}

  static convert(value: unknown): Isbn {
    const digits = String(value).replaceAll('-', '')
    if (!/^\d{13}$/.test(digits)) throw new Error('must be an ISBN of 13 digits')
    const sum = [...digits].reduce((total, digit, index) => total + Number(digit) * (index % 2 ? 3 : 1), 0)
    if (sum % 10 !== 0) throw new Error('must have a valid check digit')
    return new Isbn(digits)
  }
}
