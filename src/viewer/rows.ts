// Hands out the rows of a timeline, in time that grows with the logarithm of their number.

import { ROUNDING_MS } from '../traces/explain/calls'

/** After so many gaps that are too low for it, a bar goes below all others. */
const MAX_GAPS_TRIED = 32

export class Rows {
  /** How many have been used. */
  count = 0
  #capacity = 1
  /** A segment tree. Row `r` is busy until the time at `capacity + r`, and node `n` has the lesser of `2n` and `2n + 1`. */
  #busyUntil = [-Infinity, -Infinity]

  /** The first row from `top` on that begins `height` rows which are all free at `start`. It takes them until `end`. */
  take(top: number, height: number, start: number, end: number): number {
    const first = this.#findGap(top, height, start + ROUNDING_MS)
    for (let row = first; row < first + height; row++) this.#set(row, end)
    this.count = Math.max(this.count, first + height)
    return first
  }

  #findGap(top: number, height: number, time: number): number {
    let from = top
    for (let tries = 0; tries < MAX_GAPS_TRIED; tries++) {
      const first = this.#firstFree(from, time)
      let row = first
      while (row < first + height && this.#at(this.#capacity + row) <= time) row++
      if (row === first + height) return first
      from = row + 1
    }
    return Math.max(from, this.count)
  }

  #at(node: number): number {
    return this.#busyUntil[node] ?? -Infinity
  }

  #firstFree(from: number, time: number): number {
    if (from >= this.#capacity) return from
    let node = this.#capacity + from
    while (this.#at(node) > time) {
      // On to the next subtree to the right.
      while (node % 2 === 1) node >>= 1
      if (node === 0) return this.#capacity
      node++
    }
    while (node < this.#capacity) node = this.#at(2 * node) <= time ? 2 * node : 2 * node + 1
    return node - this.#capacity
  }

  #set(row: number, until: number): void {
    while (row >= this.#capacity) this.#grow()
    this.#busyUntil[this.#capacity + row] = until
    for (let node = (this.#capacity + row) >> 1; node > 0; node >>= 1) this.#update(node)
  }

  #update(node: number): void {
    this.#busyUntil[node] = Math.min(this.#at(2 * node), this.#at(2 * node + 1))
  }

  #grow(): void {
    const rows = this.#busyUntil.slice(this.#capacity)
    this.#capacity *= 2
    this.#busyUntil = Array.from({ length: 2 * this.#capacity }, (_, node) => rows[node - this.#capacity] ?? -Infinity)
    for (let node = this.#capacity - 1; node > 0; node--) this.#update(node)
  }
}
