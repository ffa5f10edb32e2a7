const BASE = 0x01000193

export function hashOfText(text: string, seed: number = text.length): number {
  let hash = seed
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), BASE)
  return hash ^ (hash >>> 15)
}

/** A run of lines, known without its text: how many they are, and their hash. */
export type LinesMark = [count: number, hash: number]

/** Hashes any run of a file's lines in constant time. Indentation does not count. Lines count from 1. */
export class LineHashes {
  /** The hash of the first so many lines. */
  readonly #upTo = [0]
  readonly #powers = [1]

  constructor(lines: string[]) {
    for (const [index, line] of lines.entries()) {
      this.#upTo.push((Math.imul(this.#upTo[index] as number, BASE) + hashOfText(line.trim())) | 0)
      this.#powers.push(Math.imul(this.#powers[index] as number, BASE))
    }
  }

  markOf(first: number, count: number): LinesMark | undefined {
    const [before, through] = [this.#upTo[first - 1], this.#upTo[first - 1 + count]]
    if (before === undefined || through === undefined) return undefined
    return [count, (through - Math.imul(before, this.#powers[count] as number)) >>> 0]
  }

  /** Where the marked lines start now: at `expected`, or else wherever an edit above them has moved them. */
  find([count, hash]: LinesMark, expected: number): number | undefined {
    const startsAt = (line: number): boolean => this.markOf(line, count)?.[1] === hash
    return startsAt(expected) ? expected : [...this.#upTo.keys()].find(startsAt)
  }
}
