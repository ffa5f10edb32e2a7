import { reasonOf } from '../../platform/messages'
import { path } from '../../platform/system'
import { Lines } from '../../source/lines'

/** Each parser and compiler has its own way to give the line. JSON's needs the `text`. */
export function syntaxErrorText(error: unknown, module: string, text = ''): string {
  const { loc, description, stack = '', message = '' } = Object(error)
  const name = path.basename(module).replace(/\W/g, '\\$&')
  const [, named, rest] = new RegExp(`${name}[:(](\\d+)[\\d:,)]*(.*)`).exec(`${message}\n${stack}`) ?? []
  // Node's type stripping is given no file name.
  const bare = /^:(\d+)\n/.exec(stack)?.[1]
  const offset = /in JSON at position (\d+)/.exec(message)?.[1]
  const line = loc?.start?.line ?? loc?.line ?? named ?? bare ?? (offset && new Lines(text).placeOf(Number(offset))[0])
  // V8's message for JSON quotes the text, which may hold secrets.
  const reason = module.endsWith('.json')
    ? 'it is not JSON'
    : (description ?? (rest?.replace(/^\W*(error:?)?\s*/i, '') || reasonOf(error)))
  return `${module}${line ? `:${line}` : ''} does not parse: ${reason}`
}
