// What the commands for a running process share.
import { ask } from '../control/client'
import type { CommandName, RequestOf, RowOf } from '../control/protocol'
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

/** Prints each row of the answer, as JSON or through `text`. */
export async function printAnswer<C extends CommandName>(
  pid: number,
  command: C,
  request: RequestOf<C>,
  asJson: boolean | undefined,
  text: (row: RowOf<C>) => string | string[],
): Promise<void> {
  for await (const row of ask(pid, command, request)) {
    if (asJson) printJson(row)
    else [text(row)].flat().forEach(print)
  }
}

export async function isRecording(pid: number): Promise<boolean> {
  let recording = false
  for await (const { enabled } of ask(pid, 'info', {})) recording = enabled
  return recording
}

/** A command that takes only a pid. */
export function pidCommand<C extends CommandName>(
  command: C,
  request: RequestOf<C>,
  text: (row: RowOf<C>) => string,
): (args: string[]) => Promise<void> {
  return (args) => {
    const { flags, words } = parseFlags(args, JSON_FLAG)
    expectWords(words, 'PID')
    return printAnswer(pidIn(words), command, request, flags.json, text)
  }
}
