// The embedded trace, and the questions that several parts of the page ask of it.
import type { Facts, PageData, PageFunction } from './data'

/** Tells whether a text has what the user searched for. */
export type Matcher = (text: string) => boolean

/** Whatever the case. A value's text has its quotes and backslashes escaped, and a user may type them either way. */
export function matcherOf(search: string): Matcher | undefined {
  const plain = search.trim().toLowerCase()
  if (!plain) return undefined
  const escaped = JSON.stringify(plain).slice(1, -1)
  return (text) => {
    const lower = text.toLowerCase()
    return lower.includes(plain) || (escaped !== plain && lower.includes(escaped))
  }
}

function hasText({ args, ending, notes, changes, steps }: Facts, has: Matcher): boolean {
  return !!(
    args?.some(([name, value]) => has(`${name}=${value}`)) ||
    (ending && has(ending)) ||
    notes?.some(({ text, value }) => has(value ? `${text} = ${value}` : text)) ||
    changes?.some(({ path, before, after }) => has(path) || has(before) || has(after)) ||
    steps?.some(({ set }) => set?.some(([name, value]) => has(`${name} = ${value}`)))
  )
}

/** A call is its place in the tree's order. */
export class Trace {
  /** -1 for a root. */
  readonly parents: number[] = []
  /** What the address calls each: its id, with a count if an earlier process had the same. */
  readonly keys: string[]

  constructor(
    readonly data: PageData,
    private readonly facts: Facts[],
  ) {
    const trail: number[] = []
    data.calls.depth.forEach((depth, call) => {
      trail[depth] = call
      this.parents.push(trail[depth - 1] ?? -1)
    })
    const seen = new Map<number, number>()
    this.keys = data.calls.id.map((id) => {
      const count = (seen.get(id) ?? 0) + 1
      seen.set(id, count)
      return count === 1 ? `${id}` : `${id}_${count}`
    })
  }

  factsOf(call: number): Facts {
    return this.facts[call] as Facts
  }

  functionOf(call: number): PageFunction {
    return this.data.functions[this.data.calls.fn[call] as number] as PageFunction
  }

  msOf(call: number): number {
    return this.data.calls.ms[call] as number
  }

  /** From the root down. */
  callersOf(call: number): number[] {
    const callers: number[] = []
    for (let above = this.parents[call] as number; above !== -1; above = this.parents[above] as number)
      callers.push(above)
    return callers.reverse()
  }

  /** The first call that is not beneath this one. */
  endOf(call: number): number {
    const { depth } = this.data.calls
    let end = call + 1
    while ((depth[end] ?? 0) > (depth[call] as number)) end++
    return end
  }

  callsWhere(isWanted: (call: number) => boolean): number[] {
    return [...this.parents.keys()].filter(isWanted)
  }

  /** 1 for each call that passes both filters. Nothing if neither is set. */
  matches(has: Matcher | undefined, errorsOnly: boolean): Uint8Array | undefined {
    if (!has && !errorsOnly) return undefined
    const { calls, functions } = this.data
    const named = functions.map(({ id }) => has?.(id))
    const isMatch = (fn: number, call: number): boolean =>
      (!errorsOnly || calls.outcome[call] === 'throw') && (!has || named[fn] || hasText(this.factsOf(call), has))
    return Uint8Array.from(calls.fn, (fn, call) => Number(isMatch(fn, call)))
  }
}
