import { valueAt } from '../values/reflection'

const COMPARISON = /^\s*([^\s!=<>]+)\s*(!=|=|<|>)(?![=<>])\s*(.*?)\s*$/s

function literalOf(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return text.replace(/^'(.*)'$/s, '$1')
  }
}

/** Reads `args.0.id=42`. It is a comparison on a path of the record, and never code. */
export function compileWhere(text: string): (record: object) => boolean {
  const [, path, operator, written = ''] =
    (typeof text === 'string' && text.length <= 1000 && COMPARISON.exec(text)) || []
  if (!path) throw new Error('--where takes a path, one of = != < >, and a value, such as args.0.id=42')
  const keys = path.replace(/\[(\d+)\]/g, '.$1').split('.')
  const wanted = literalOf(written)
  return (record) => {
    const found = valueAt(record, keys)
    // A shell strips the quotes from "42", and ids come as both.
    const equal = found === wanted || found === written
    if (operator === '=' || operator === '!=') return equal === (operator === '=')
    if (typeof found !== typeof wanted || typeof found === 'object') return false
    return operator === '<' ? (found as number) < (wanted as number) : (found as number) > (wanted as number)
  }
}
