// What the commands for a running process share.
import type { Thread } from '../control/address'
import { type AskOptions, allRows, ask } from '../control/client'
import { Family } from '../control/family'
import type { CommandName, RequestOf, RowOf, TrialTerms } from '../control/protocol'
import { expectWords, parseFlags, print, printJson, UsageError } from './command'

export const JSON_FLAG = { json: { type: 'boolean' } } as const

export function pidIn([word = '']: string[]): number {
  if (!/^[1-9]\d{0,8}$/.test(word))
    throw new UsageError(`"${word}" is not a process id; "tracer ps" lists the traced processes`)
  return Number(word)
}

export function numberFlag(
  name: string,
  text: string | undefined,
  expected: string,
  isValid: (value: number) => boolean,
): number | undefined {
  if (text === undefined) return undefined
  if (text.trim() === '' || !isValid(Number(text))) throw new UsageError(`--${name} must be ${expected}, not "${text}"`)
  return Number(text)
}

export const countFlag = (name: string, text: string | undefined): number | undefined =>
  numberFlag(name, text, 'a whole number from 1 up', (n) => Number.isInteger(n) && n > 0)

export const TRIAL_FLAGS = {
  canary: { type: 'string' },
  'rollback-on-error': { type: 'boolean' },
  ...JSON_FLAG,
} as const

export function termsIn(flags: { canary?: string; 'rollback-on-error'?: boolean }): TrialTerms {
  const canary = numberFlag('canary', flags.canary, 'a share above 0 and up to 1', (share) => share > 0 && share <= 1)
  return { canary: canary ?? 1, rollbackOnError: flags['rollback-on-error'] === true }
}

/** What a line starts with, to say whose it is: `pid`, or `pid/thread` for a worker thread. */
export function sourceOf(family: Family, { pid, thread }: Thread): string {
  return family.hasWorkers ? `${pid}${thread === 0 ? '' : `/${thread}`} ` : ''
}

/** Prints each row of each member's answer, as JSON or through `text`. Gives the members that answered. */
export async function printRows<Row extends object>(
  pid: number,
  rowsOf: (member: Thread, options: AskOptions) => Promise<Row[]>,
  asJson: boolean | undefined,
  text: (row: Row) => string | string[],
): Promise<Thread[]> {
  const family = new Family(pid)
  const members: Thread[] = []
  // Each answer is read whole, so that the lines of two members do not mix.
  const answers = family.askWith(async function* (member, options) {
    yield await rowsOf(member, options)
  })
  for await (const { member, row: rows } of answers) {
    members.push(member)
    for (const row of rows) {
      if (asJson) printJson(family.hasWorkers ? { ...member, ...row } : row)
      else for (const line of [text(row)].flat()) print(sourceOf(family, member) + line)
    }
  }
  if (family.isIncomplete) process.exitCode = 1
  return members
}

export function printAnswer<C extends CommandName>(
  pid: number,
  command: C,
  request: RequestOf<C>,
  asJson: boolean | undefined,
  text: (row: RowOf<C>) => string | string[],
): Promise<Thread[]> {
  return printRows(pid, (member, options) => allRows(ask(member, command, request, options)), asJson, text)
}

/** A command that takes only a pid. */
export function pidCommand<C extends CommandName>(
  command: C,
  request: RequestOf<C>,
  text: (row: RowOf<C>) => string,
): (args: string[]) => Promise<void> {
  return async (args) => {
    const { flags, words } = parseFlags(args, JSON_FLAG)
    expectWords(words, 'PID')
    await printAnswer(pidIn(words), command, request, flags.json, text)
  }
}
