// Which values of an SQL statement go into, or are compared with, a column that has a secret's name.
import type { SecretNames } from './names'

const STATEMENT =
  /^\s*(?:(?:--[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)\s*)*(select|insert|update|delete|replace|alter|create|with)\s/i
const VALUE = /'(?:[^'\\]|''|\\.)*'?|\$\d+|\?\d*|[^\s,()]+(?:\([^()]*\))?/g
const INSERT = /\binto\s+[^\s(]+\s*\(([^()]*)\)\s*values\s*/i
const COMPARED = /(?<![\w"`])([\w"`]+)(?![\w"`])\s*(?:=\s*)?(?:\w+\()?(\$\w+|\?\d*|(?<==\s*|\()[:@]\w+)/g
const QUOTED_OR_COMMENT = /'[^']*'|--[^\n]*|\/\*.*?\*\//gs
const MAX_LENGTH = 4096

/** The secret values as they are written, each with its offset: a literal, `$1`, `?` or `:name`. */
export function secretValuesIn(text: string, names: SecretNames): [value: string, at: number][] {
  const sql = text.slice(0, MAX_LENGTH)
  if (!STATEMENT.test(sql)) return []
  const found = [...sql.matchAll(COMPARED)]
    .filter(([, column]) => names.has(column as string))
    .map(({ 0: whole, 2: value = '', index }): [string, number] => [value, index + whole.length - value.length])
  const insert = INSERT.exec(sql)
  if (!insert) return found
  const isSecret = (insert[1] as string).split(',').map((column) => names.has(column.trim()))
  const start = insert.index + insert[0].length
  const values = [...sql.slice(start).matchAll(VALUE)].filter((_, index) => isSecret[index % isSecret.length])
  return [...found, ...values.map(({ 0: value, index }): [string, number] => [value, start + index])]
}

/** An index in a list of values, or a key among named ones. */
export type Place = number | string

/** The places of the secrets among the values that go with a statement. */
export function secretPlacesFor(sql: string, names: SecretNames): Place[] {
  return secretValuesIn(sql, names).flatMap(([value, at]): Place | Place[] => {
    if (/^[:@$][A-Za-z_]\w*$/.test(value)) return [value, value.slice(1)]
    if (value === '?') return sql.slice(0, at).replace(QUOTED_OR_COMMENT, '').split('?').length - 1
    return /^[$?]\d/.test(value) ? Number(value.slice(1)) - 1 : []
  })
}
