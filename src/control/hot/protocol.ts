// What `tracer run --hot` and each thread of its app say to each other, as lines of JSON. The command line listens.
import type { Socket } from 'node:net'
import type { Change } from '../../editing/planning/changes'
import type { Ran } from '../../editing/planning/what-has-run'
import { path, stringify } from '../../platform/system'
import { usesPipes } from '../address'

/** `apply` is for the files of the last `plan`. */
export type Question = { plan: string[] } | { apply: true }

export type Answer = (
  | { outcome: 'planned'; changes: Change[]; ran: Ran[] }
  | { outcome: 'applied' }
  | { outcome: 'restart' | 'unfinished'; reason: string; isUnanswered?: true }
) & {
  /** Those of a plan's files that the thread can edit. */
  held?: string[]
}

export type Report =
  /** Sent as soon as a question has come, to show that the thread is not blocked. */
  | { heard: true }
  | { answer: Answer }
  /** It was still loading this file when it was asked about it. */
  | { askAgain: string }
  /** Why old code has run. */
  | { leftBehind: string }

const { parse } = JSON

export const hotSocketIn = (runFolder: string): string =>
  usesPipes ? `\\\\.\\pipe\\${path.basename(runFolder)}` : path.join(runFolder, 'hot')

export const send = (socket: Socket, message: Question | Report): void => void socket.write(`${stringify(message)}\n`)

export function onMessage<T extends Question | Report>(socket: Socket, listener: (message: T) => void): void {
  let rest = ''
  socket.setEncoding('utf8').on('data', (text: string) => {
    const lines = (rest + text).split('\n')
    rest = lines.pop() as string
    for (const line of lines) listener(parse(line))
  })
}
