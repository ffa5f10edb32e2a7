import { stripVTControlCharacters } from 'node:util'
import { reasonOf } from '../../platform/messages'
import { path } from '../../platform/system'
import { Lines } from '../../source/lines'

/** Each parser and compiler has its own way to give the line. JSON's needs the `text`. */
export function syntaxErrorText(error: unknown, module: string, text = ''): string {
  const { loc, description, stack = '', message = '' } = Object(error)
  const name = path.basename(module).replace(/\W/g, '\\$&')
  // On a terminal, ts-node colours the place.
  const said = stripVTControlCharacters(`${message}\n${stack}`)
  const [, named, rest] = new RegExp(`${name}[:(](\\d+)[\\d:,)]*(.*)`).exec(said) ?? []
  // Node's type stripping is given no file name.
  const bare = /^:(\d+)\n/.exec(stack)?.[1]
  const offset = /in JSON at position (\d+)/.exec(message)?.[1]
  const line = loc?.start?.line ?? loc?.line ?? named ?? bare ?? (offset && new Lines(text).placeOf(Number(offset))[0])
  // V8's message for JSON quotes the text, which may hold secrets.
  const reason = module.endsWith('.json')
    ? 'it is not JSON'
    : (description ?? (rest?.replace(/^\W*(error:?)?\s*/i, '') || reasonOf(error)))
  // TypeScript numbers the errors of syntax from 1000 to 1999.
  const verb = /^TS(?!1\d{3}:)\d+:/.test(reason) ? 'compile' : 'parse'
  return `${module}${line ? `:${line}` : ''} does not ${verb}: ${reason}`
}
