import { suggestion } from '../config/spelling'
import { COURSE_FIELDS, RECORD_FIELDS } from '../runtime/record'
import { valueAt } from '../values/reflection'
import type { Shown } from './shown'

const COMPARISON = /^\s*([^\s!=<>]+)\s*(!=|=|<|>)(?![=<>])\s*(.*?)\s*$/s

function literalOf(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return text.replace(/^'(.*)'$/s, '$1')
  }
}

/** A parameter hides a field of the same name, except for these. */
const NEVER_HIDDEN = ['args', 'result', 'error', 'outcome', 'ms', 'busyMs', 'callSite']
const NAME = /[\p{ID_Start}$_][\p{ID_Continue}$]*/gu

export interface Condition {
  holds(shown: Shown): boolean
  /** Throws if none of the functions, given by their parameters, can have the path. */
  checkAgainst(functions: string[][]): void
}

/** The keys that lead from `args` to a parameter, or to a key of one that is a pattern such as `{id,total}`. */
function keysOf(name: string, parameters: string[]): string[] | undefined {
  const index = parameters.indexOf(name)
  if (index !== -1) return [`${index}`]
  const inPattern = parameters.findIndex((each) => each.startsWith('{') && each.match(NAME)?.includes(name))
  return inPattern === -1 ? undefined : [`${inPattern}`, name]
}

function parameterOf({ record, parameters = [] }: Shown, name: string): [value: unknown] | undefined {
  const keys = keysOf(name, parameters)
  if (keys) return [valueAt(record.args, keys)]
  return parameters.at(-1) === `...${name}` ? [record.args?.slice(parameters.length - 1)] : undefined
}

/** Reads `order.id=42` or `args.0.id=42`. It is a comparison on a path, and never code. */
export function compileWhere(text: string): Condition {
  const [, path, operator, written = ''] =
    (typeof text === 'string' && text.length <= 1000 && COMPARISON.exec(text)) || []
  if (!path) throw new Error('--where takes a path, one of = != < >, and a value, such as order.id=42')
  const [root = '', ...keys] = path.replace(/\[(\d+)\]/g, '.$1').split('.')
  const wanted = literalOf(written)
  // A shell strips the quotes from "42", and ids come as both.
  const isEqual = (found: unknown): boolean => found === wanted || found === written
  return {
    holds(shown) {
      const field = valueAt(shown.record, [root, ...keys])
      const parameter = NEVER_HIDDEN.includes(root) ? undefined : parameterOf(shown, root)
      const found = parameter ? valueAt(parameter[0], keys) : field
      if (operator === '=' || operator === '!=')
        return (isEqual(found) || (typeof field === 'string' && isEqual(field))) === (operator === '=')
      if (typeof found !== typeof wanted || typeof found === 'object') return false
      return operator === '<' ? (found as number) < (wanted as number) : (found as number) > (wanted as number)
    },
    checkAgainst(functions) {
      const names = [...new Set(functions.flat().flatMap((parameter) => parameter.match(NAME) ?? []))]
      if (root === 'args' && keys.length > 0 && !/^(\d+|length)$/.test(keys[0] as string))
        throw new Error(`--where "${path}": args goes by position, as in args.0; a parameter's name stands alone`)
      if ([...Object.keys(RECORD_FIELDS), ...names].includes(root)) return
      const advice = suggestion(root, [...names.slice(0, 30), 'ms', ...COURSE_FIELDS])
      throw new Error(`--where "${path}": no selected function has a parameter "${root}"; ${advice}`)
    },
  }
}
