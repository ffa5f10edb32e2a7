// A server that cannot parse a statement, or takes a word in it for an unknown column, has not read it as its author meant.
import { ownValue } from '../values/reflection'

/** PostgreSQL's `syntax_error` and `undefined_column`, and MySQL's like errors. */
const CODE = /^(?:42601|42703|ER_(?:PARSE|SYNTAX|BAD_FIELD)_ERROR)$/
/** SQLite has one code for most errors. */
const MESSAGE = /: syntax error$|^(?:unrecognized token|incomplete input|no such column)/
const UNKNOWN_COLUMN = { code: /^(?:42703|ER_BAD_FIELD_ERROR)$/, message: /^no such column/ }
const UNKNOWN_TABLE = { code: /^(?:42P01|ER_(?:NO_SUCH_TABLE|BAD_TABLE_ERROR))$/, message: /^no such table/ }
/** Functions, types, roles, schemas and the like. */
const UNKNOWN_OTHER = {
  code: /^(?:42883|42704|3[DF]000|ER_(?:SP_DOES_NOT_EXIST|BAD_DB_ERROR|UNKNOWN_TABLE))$/,
  message: /^no such |^table .* has no column named /,
}
const EXCERPT = /(?:near|column:?|token:) (".*"|'.*'|\S+$)/s

function textAt(error: unknown, key: string): string {
  const text = ownValue(error, key)
  return typeof text === 'string' ? text : ''
}

export const isRefusal = (error: unknown): boolean =>
  CODE.test(textAt(error, 'code')) || MESSAGE.test(textAt(error, 'message'))

const isOfKind = (error: unknown, { code, message }: { code: RegExp; message: RegExp }): boolean =>
  code.test(textAt(error, 'code')) || message.test(textAt(error, 'message'))

export const lacksTable = (error: unknown): boolean => isOfKind(error, UNKNOWN_TABLE)

/** Whether any word of the statement may be a value that was pasted in. */
export const doubtsWords = (error: unknown): boolean =>
  isRefusal(error) || lacksTable(error) || isOfKind(error, UNKNOWN_OTHER)

/** A server looks for columns only once it has found the table. */
export const doubtsTable = (error: unknown): boolean =>
  lacksTable(error) || (isRefusal(error) && !isOfKind(error, UNKNOWN_COLUMN))

/** The part of the statement that the error's message quotes. */
export const excerptIn = (error: unknown): string | undefined => EXCERPT.exec(textAt(error, 'message'))?.[1]
