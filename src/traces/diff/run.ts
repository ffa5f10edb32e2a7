// One run as columns of numbers: for each call, a hash of what it was given and of how it ended, less the noise.

import { traitsOf } from '../../runtime/kinds'
import { idOf } from '../../runtime/record'
import type { Snapshot } from '../../values/data'
import type { Shown } from '../shown'
import { Tally } from '../tally'
import { isNoisyName, isNoisyNumber, withoutNoise } from './noise'

const mix = (hash: number, part: number): number => {
  const mixed = Math.imul(hash ^ part, 0x9e3779b1)
  return mixed ^ (mixed >>> 15)
}

function hashOfText(text: string): number {
  let hash = text.length
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193)
  return hash
}

function hashOf(value: Snapshot | undefined, time: number): number {
  if (typeof value === 'string') return hashOfText(withoutNoise(value))
  if (typeof value === 'number')
    return isNoisyNumber(value, time) ? 1 : (value | 0) === value ? mix(2, value) : hashOfText(`${value}`)
  if (typeof value !== 'object' || value === null) return hashOfText(`!${value}`)
  if (Array.isArray(value)) return value.reduce((hash: number, item) => mix(hash, hashOf(item, time)), 3)
  // A sum, since the order of keys can follow the order in which things finished.
  let hash = 4
  for (const key in value)
    hash = (hash + mix(hashOfText(withoutNoise(key)), isNoisyName(key) ? 1 : hashOf(value[key], time))) | 0
  return hash
}

/** A port of this machine is part of an outgoing request's name, and may be a new one on every run. */
export const stableIdOf = ({ record }: Shown): string =>
  traitsOf(record).isOutgoing ? withoutNoise(idOf(record)) : idOf(record)

export const argumentsOf = ({ record, parameters = [] }: Shown): Snapshot[] =>
  record.args?.map((value, index) => (isNoisyName(parameters[index] ?? '') ? null : value)) ?? []

export function endingOf({ record: { name, outcome, result = null, error } }: Shown): Snapshot[] {
  return [outcome, error ? { ...error } : isNoisyName(name.replace(/.*\./, '')) ? null : result]
}

export class Run {
  readonly tally = new Tally()
  count = 0
  functions = new Int32Array(1024)
  /** Hashes of the function and its arguments. */
  givens = new Int32Array(1024)
  endings = new Int32Array(1024)
  lines = new Int32Array(1024)
  starts = new Float64Array(1024)
  ends = new Float64Array(1024)

  /** `numbers` gives each function its number, in both runs. */
  constructor(private readonly numbers: Map<string, number>) {}

  add(call: Shown, line: number): void {
    const { start, ms, name } = call.record
    const id = stableIdOf(call)
    if (!this.numbers.has(id)) this.numbers.set(id, this.numbers.size)
    const fn = this.numbers.get(id) as number
    this.tally.add(
      traitsOf(call.record).isOutgoing ? { ...call, record: { ...call.record, name: withoutNoise(name) } } : call,
    )
    const at = this.count++
    if (at === this.lines.length) this.#grow()
    this.functions[at] = fn
    this.givens[at] = mix(mix(5, fn), hashOf(argumentsOf(call), start))
    this.endings[at] = hashOf(endingOf(call), start)
    this.starts[at] = start
    this.ends[at] = start + ms
    this.lines[at] = line
  }

  #grow(): void {
    for (const name of ['functions', 'givens', 'endings', 'lines', 'starts', 'ends'] as const) {
      const column = this[name]
      const larger = new (column instanceof Int32Array ? Int32Array : Float64Array)(2 * column.length)
      larger.set(column)
      Object.assign(this, { [name]: larger })
    }
  }

  /** Calls with the same key are alike in function, arguments and ending. */
  keyAt(index: number): number {
    return (this.givens[index] as number) * 2 ** 21 + ((this.endings[index] as number) >>> 11)
  }
}
