import type { ParseError } from 'jsonc-parser'
import { privately } from '../platform/private-require'
import { ConfigError } from './config'

const { parse, printParseErrorCode } = privately(() => require('jsonc-parser') as typeof import('jsonc-parser'))

const HINTS: Record<string, string> = {
  InvalidEscapeCharacter: 'a backslash in a string must be doubled; forward slashes work on every system',
  InvalidSymbol: 'unexpected text; keys and strings need straight double quotes',
}

/** Reads JSON with comments and trailing commas. A file with nothing but those means the defaults. */
export function parseJsonc(text: string): unknown {
  const errors: ParseError[] = []
  const value: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true })
  const [first] = errors
  if (!first) return value === undefined ? {} : value
  const line = text.slice(0, first.offset).split(/\r\n?|\n/).length
  const code = printParseErrorCode(first.error)
  throw new ConfigError(`line ${line}: ${HINTS[code] ?? code.replace(/(?<=.)[A-Z]/g, ' $&').toLowerCase()}`)
}
