import { type ParseArgsConfig, parseArgs } from 'node:util'
import { suggestion } from '../config/spelling'
import { printable } from '../platform/printable'

/** Ends the command with exit code 2. Any other error ends it with 1. */
export class UsageError extends Error {}

/** The whole interface of a command's file. */
export interface Command {
  help: string
  run(args: string[]): void | Promise<void>
}

type Options = NonNullable<ParseArgsConfig['options']>
type Values<T extends Options> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true }>>['values']

/** Node would take the number in `--contains -1` for a flag. */
function withNegativeValues(args: string[], options: Options): string[] {
  const joined: string[] = []
  for (const arg of args) {
    const takesValue = options[/^--(.+)/.exec(joined.at(-1) ?? '')?.[1] ?? '']?.type === 'string'
    joined.push(takesValue && /^-(\.?\d|Infinity$)/.test(arg) ? `${joined.pop()}=${arg}` : arg)
  }
  return joined
}

export function parseFlags<T extends Options>(args: string[], options: T): { flags: Values<T>; words: string[] } {
  try {
    const { values, positionals } = parseArgs({
      args: withNegativeValues(args, options),
      options,
      allowPositionals: true,
    })
    return { flags: values, words: positionals }
  } catch (error) {
    const { message } = error as Error
    const unknown = /^Unknown option '([^']*)'/.exec(message)?.[1]
    const known = [...Object.keys(options), 'help'].map((name) => `--${name}`)
    throw new UsageError(unknown ? `unknown flag ${unknown}; ${suggestion(unknown, known)}` : message.split('\n', 1)[0])
  }
}

/** Checks the count of words. A name in brackets is optional, and one that ends in dots takes any number. */
export function expectWords(words: string[], ...names: string[]): void {
  const missing = names.slice(words.length).find((name) => !name.startsWith('['))
  if (missing) throw new UsageError(`${missing.replace('...', '')} is missing`)
  if (words.length > names.length && !names.at(-1)?.endsWith('...'))
    throw new UsageError(`unexpected argument "${words[names.length]}"`)
}

export function print(line: string): void {
  process.stdout.write(`${printable(line)}\n`)
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value))
}
