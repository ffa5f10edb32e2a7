// The calls that a page shows, linked into trees.

import { labelOf } from '../outputs/text/call-text'
import { printable } from '../platform/printable'
import { traitsOf } from '../runtime/kinds'
import type { CallRecord } from '../runtime/record'
import { keyOf } from '../traces/read'
import { placeText, type Shown } from '../traces/shown'
import { errorText } from '../values/errors'
import { show } from '../values/show'
import type { PageData } from './page/data'

const MAX_TEXT = 400

export interface ListedCall extends Pick<CallRecord, 'start' | 'ms' | 'outcome'> {
  fn: number
  /** Null for a call that had no probe. */
  busyMs: number | null
  isRequest: boolean
  key: string
  args: string
  ending: string
  origin: string
  parentKey: string | undefined
  children: ListedCall[]
  depth: number
}

const shortened = (text: string): string => printable(text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text)

function endingOf({ error, result }: CallRecord): string {
  const text = error ? errorText(error) : show(result)
  return text === 'undefined' ? '' : text
}

export class CallList {
  readonly functions: PageData['functions'] = []
  readonly #numbers = new Map<string, number>()
  /** Runs that were appended to one file can have the same pid, and so the same keys. */
  readonly #byKey = new Map<string, ListedCall[]>()

  add({ record, parameters = [], line }: Shown): void {
    const { id, parent, pid, thread, start, ms, outcome, callSite } = record
    const call: ListedCall = {
      fn: this.#numberOf(record, line),
      start,
      ms,
      busyMs: typeof record.busyMs === 'number' ? record.busyMs : null,
      isRequest: traitsOf(record).isIncoming,
      key: keyOf(record, id),
      outcome,
      children: [],
      depth: 0,
      args: shortened(record.args?.map((value, index) => labelOf(parameters[index]) + show(value)).join(', ') ?? '…'),
      ending: shortened(endingOf(record)),
      origin: shortened(
        `#${id}, pid ${pid}${thread ? `, thread ${thread}` : ''}${callSite ? `, from ${callSite}` : ''}`,
      ),
      parentKey: parent === null || parent >= id ? undefined : keyOf(record, parent),
    }
    const { key } = call
    const same = this.#byKey.get(key)
    if (same) same.push(call)
    else this.#byKey.set(key, [call])
  }

  /** All calls, each followed by those beneath it. One whose parent is missing counts as a root. */
  inTreeOrder(): ListedCall[] {
    const roots: ListedCall[] = []
    const byStart = (a: ListedCall, b: ListedCall): number => a.start - b.start
    for (const same of this.#byKey.values()) same.sort(byStart)
    for (const call of [...this.#byKey.values()].flat().sort(byStart)) {
      const parent = this.#byKey.get(call.parentKey as string)?.findLast(({ start }) => start <= call.start)
      ;(parent?.children ?? roots).push(call)
    }
    const ordered: ListedCall[] = []
    const stack = roots.reverse()
    for (let call = stack.pop(); call; call = stack.pop()) {
      ordered.push(call)
      for (const child of call.children.toReversed()) {
        child.depth = call.depth + 1
        stack.push(child)
      }
    }
    return ordered
  }

  #numberOf({ module, name }: CallRecord, line: number | undefined): number {
    const id = `${module}#${name}`
    if (!this.#numbers.has(id))
      this.#numbers.set(
        id,
        this.functions.push({
          module: printable(module),
          name: printable(name),
          place: printable(placeText(module, line)),
        }) - 1,
      )
    return this.#numbers.get(id) as number
  }
}
