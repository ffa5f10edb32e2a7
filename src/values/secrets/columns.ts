// Which values of an SQL statement go into, or are compared with, a column that has a secret's name.
import type { SecretNames } from './names'

const STATEMENT = /^\s*(select|insert|update|delete|replace|alter|create|with)\s/i
const VALUE = /'(?:[^'\\]|''|\\.)*'?|\$\d+|\?|[^\s,()]+(?:\([^()]*\))?/g
const INSERT = /\binto\s+[^\s(]+\s*\(([^()]*)\)\s*values\s*/i
const COMPARED = /([\w"`]+)\s*(?:=\s*)?(?:\w+\()?(\$\d+|\?)/g
const MAX_LENGTH = 4096

/** The secret values as they are written, each with its offset: a literal, `$1` or `?`. */
export function secretValuesIn(text: string, names: SecretNames): [value: string, at: number][] {
  if (!STATEMENT.test(text)) return []
  const sql = text.slice(0, MAX_LENGTH)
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

/** The places of the secrets in the list of values that goes with a statement. */
export function secretPlacesFor(sql: string, names: SecretNames): number[] {
  return secretValuesIn(sql, names).flatMap(([value, at]) => {
    if (value === '?') return sql.slice(0, at).split('?').length - 1
    return value.startsWith('$') ? Number(value.slice(1)) - 1 : []
  })
}
