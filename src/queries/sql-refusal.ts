// A server that cannot parse a statement, or takes a word in it for an unknown column, has not read it as its author meant.
import { ownValue } from '../values/reflection'

/** PostgreSQL's `syntax_error` and `undefined_column`, and MySQL's like errors. */
const CODE = /^(?:42601|42703|ER_(?:PARSE|SYNTAX|BAD_FIELD)_ERROR)$/
/** SQLite has one code for most errors. */
const MESSAGE = /: syntax error$|^(?:unrecognized token|incomplete input|no such column)/
const EXCERPT = /(?:near|column:?|token:) (".*"|'.*'|\S+$)/s

function textAt(error: unknown, key: string): string {
  const text = ownValue(error, key)
  return typeof text === 'string' ? text : ''
}

export const isRefusal = (error: unknown): boolean =>
  CODE.test(textAt(error, 'code')) || MESSAGE.test(textAt(error, 'message'))

/** The part of the statement that the error's message quotes. */
export const excerptIn = (error: unknown): string | undefined => EXCERPT.exec(textAt(error, 'message'))?.[1]
