import { unwrapped } from '../values/originals'

const nativeToString = Function.prototype.toString

/** Comments that enclose all code that the rewriter adds. */
export const ADDED_START = '/*tracer{*/'
export const ADDED_END = '/*}tracer*/'
/** Without the space, a division sign and the comment's own slash would start a line comment. */
export const ADDED_START_AFTER_SLASH = ` ${ADDED_START}/**/`
// The text of an arrow with no braces ends within its last addition.
const ADDED = /(?: \/\*tracer\{\*\/\/\*\*\/|\/\*tracer\{\*\/).*?(\/\*\}tracer\*\/|$)/gs

// That of an arrow with no parentheses starts within one.
const ADDED_PARENTHESIS = /^\((\/\*[\w-]+\*\/)?\/\*\}tracer\*\//

export function withoutAdditions(source: string): string {
  return source.includes(ADDED_START) ? source.replace(ADDED_PARENTHESIS, '').replace(ADDED, '') : source
}

/** A function's source as its author wrote it. */
export function sourceOf(fn: object): string {
  return withoutAdditions(nativeToString.call(unwrapped(fn)))
}

export function isNativeSource(source: string): boolean {
  return source.length < 200 && source.endsWith('{ [native code] }')
}
