import fc from 'fast-check'

/**
 * A generated type: its TypeScript `text`, an arbitrary of its `values` as JSON, and `spoil`, which gives each way to
 * make one of those wrong as `[path, value]`. `declarations` gathers the named types that the text refers to.
 */
export function typesInto(declarations) {
  const leaf = (text, values, bad) => ({ text, values, spoil: () => [[[], bad]] })
  const leaves = fc.constantFrom(
    leaf('string', fc.string(), {}),
    leaf(
      '(string & MinLength<2> & MaxLength<5>)',
      fc.string({ minLength: 2, maxLength: 5, unit: 'grapheme-ascii' }),
      'x',
    ),
    leaf("(string & Format<'email'>)", fc.constantFrom('a@example.com', 'b.c+d@e.example'), 'nobody'),
    leaf("(string & Format<'ipv4'>)", fc.ipV4(), '1.2.3'),
    leaf(
      '`id-${number}`',
      fc.nat().map((n) => `id-${n}`),
      'id-x',
    ),
    leaf(
      'number',
      fc.double({ min: -1e9, max: 1e9, noNaN: true }).map((n) => n + 0),
      'pear',
    ),
    leaf('Int', fc.integer(), 1.5),
    leaf('(Int & Min<1> & Max<9>)', fc.integer({ min: 1, max: 9 }), 10),
    leaf('bigint', fc.bigInt().map(String), 'pear'),
    leaf('boolean', fc.boolean(), 'maybe'),
    leaf(
      'Date',
      fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }).map((date) => date.toJSON()),
      '2026-02-30',
    ),
    leaf('Uuid', fc.uuid(), 'pear'),
    leaf("('a' | 'b' | 3)", fc.constantFrom('a', 'b', 3), 'c'),
    leaf('(string | number)', fc.oneof(fc.string(), fc.integer()), []),
  )
  const inside = (type, value, key, put) => type.spoil(value).map(([path, bad]) => [[key, ...path], put(bad)])
  const listOf = (text, values, typeAt) => ({
    text,
    values,
    spoil: (list) => [
      [[], 'no list'],
      ...list.flatMap((value, at) => inside(typeAt(at), value, at, (bad) => list.with(at, bad))),
    ],
  })
  const entriesOf = (text, values, typeOf, required = []) => ({
    text,
    values,
    spoil: (object) => [
      [[], 7],
      ...required.map((key) => [[key], { ...object, [key]: undefined }]),
      ...Object.keys(object).flatMap((key) =>
        inside(typeOf(key), object[key], key, (bad) => ({ ...object, [key]: bad })),
      ),
    ],
  })
  const objectOf = (members, optional = []) => {
    const required = Object.keys(members).filter((key) => !optional.includes(key))
    const text = Object.entries(members).map(
      ([key, type]) => `${key}${optional.includes(key) ? '?' : ''}: ${type.text}`,
    )
    const values = fc.record(Object.fromEntries(Object.entries(members).map(([key, type]) => [key, type.values])), {
      requiredKeys: required,
    })
    return entriesOf(`{ ${text.join('; ')} }`, values, (key) => members[key], required)
  }
  const named = (type, body = () => type.text) => {
    const name = `T${declarations.length}`
    declarations.push(`type ${name} = ${body(name)}`)
    return { ...type, text: name }
  }
  const few = { maxLength: 3 }
  const dictionary = (type) => fc.dictionary(fc.constantFrom('k', 'constructor', 'x1'), type.values)

  return fc.letrec((tie) => ({
    type: fc.oneof(
      { maxDepth: 4, depthSize: 'medium' },
      leaves,
      tie('type').map((type) => listOf(`${type.text}[]`, fc.array(type.values, few), () => type)),
      leaves.map((type) => listOf(`Set<${type.text}>`, fc.uniqueArray(type.values, few), () => type)),
      fc
        .tuple(tie('type'), tie('type'))
        .map((pair) =>
          listOf(`[${pair[0].text}, ${pair[1].text}]`, fc.tuple(pair[0].values, pair[1].values), (at) => pair[at]),
        ),
      fc
        .tuple(fc.constantFrom('Record', 'Map'), tie('type'))
        .map(([kind, type]) => entriesOf(`${kind}<string, ${type.text}>`, dictionary(type), () => type)),
      fc.tuple(tie('type'), tie('type'), tie('type')).map(([a, b, c]) => named(objectOf({ a, b, c }, ['c']))),
      fc.tuple(tie('type'), tie('type')).map(([a, b]) => ({
        ...objectOf({ a, b }, ['b']),
        text: `({ a: ${a.text} } & Partial<Omit<{ b: ${b.text}; z: 1 }, 'z'>>)`,
      })),
      tie('type').map((type) => ({
        text: `(${type.text} | null)`,
        values: fc.option(type.values),
        spoil: (value) => (value === null ? [] : type.spoil(value)),
      })),
      fc.tuple(tie('type'), tie('type')).map((pair) => {
        const options = pair.map((value, at) => objectOf({ kind: leaf(`${at}`, fc.constant(at), 9), value }))
        const spoil = (value) => options[value.kind].spoil(value).filter(([, bad]) => bad.kind !== undefined)
        return {
          text: `(${options[0].text} | ${options[1].text})`,
          values: fc.oneof(...options.map(({ values }) => values)),
          spoil,
        }
      }),
      tie('type').map((value) => {
        const level = (depth) => objectOf(depth === 0 ? { value } : { value, next: level(depth - 1) }, ['next'])
        return named(level(2), (name) => `{ value: ${value.text}; next?: ${name} }`)
      }),
    ),
  })).type
}
