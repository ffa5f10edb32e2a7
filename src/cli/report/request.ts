// What the forms of `tracer report` share.
import { once } from 'node:events'
import { sourceTag } from '../../outputs/text/style'
import { printable } from '../../platform/printable'
import type { CallRecord } from '../../runtime/record'
import { readTraces } from '../../traces/read'
import { hasSeveralSources } from '../../traces/several-sources'
import type { Shown } from '../../traces/shown'
import type { Search } from './search'

export interface Request {
  files: string[]
  search: Search
  asJson: boolean
  limit?: number
  depth?: number
}

/** Whether a person reads the output as it comes, so that it should be short unless more is asked for. */
export const isForTerminal = ({ asJson }: Request): boolean => !asJson && process.stdout.isTTY === true

export const drained = (): Promise<unknown> | undefined =>
  process.stdout.writableNeedDrain ? once(process.stdout, 'drain') : undefined

type Source = Pick<CallRecord, 'pid' | 'thread'>

/** Reads the calls at the pace of the output's reader, and knows what their ids need to be told apart. */
export class Reading {
  #first: Source | undefined
  #hasSeveralSources = false

  constructor(private readonly request: Request) {}

  /** For a form that prints before it has read all. */
  async lookAhead(): Promise<void> {
    if (!this.request.asJson) this.#hasSeveralSources = await hasSeveralSources(this.request.files)
  }

  read(onCall: (call: Shown, bytes: number) => void): ReturnType<typeof readTraces> {
    const take = (call: Shown, bytes: number): void => {
      const { pid, thread } = call.record
      this.#first ??= { pid, thread }
      this.#hasSeveralSources ||= pid !== this.#first.pid || thread !== this.#first.thread
      onCall(call, bytes)
    }
    return readTraces(this.request.files, take, { afterChunk: drained })
  }

  /** What goes before a call's number in the margin. */
  sourceOf({ pid, thread }: Source): string {
    return this.#hasSeveralSources ? printable(sourceTag(pid, thread)) : ''
  }
}
