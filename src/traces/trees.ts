// Makes trees of a stream of records, in bounded memory.

import { Forest, type Tree } from './forest'
import { keyOf } from './read'
import type { Shown } from './shown'

export class Trees {
  readonly #forest = new Forest(100_000)
  /** A tree was too large to hold whole, so its top came without some of its children. */
  isSplit = false

  /** `onTrees` gets a root, or else calls of one parent that has not come yet or never will. */
  constructor(private readonly onTrees: (siblings: Tree[]) => void) {}

  add(call: Shown, bytes: number): void {
    const { record } = call
    const key = keyOf(record, record.id)
    if (record.parent === null) this.onTrees([this.#forest.take(call, true, key)])
    else this.#forest.hold(call, true, key, keyOf(record, record.parent), bytes)
    if (!this.#forest.isCrowded) return
    this.isSplit = true
    this.#forest.takeOrphans(0.25).forEach(this.onTrees)
  }

  finish(): void {
    this.#forest.takeOrphans().forEach(this.onTrees)
  }
}

/** The calls of some trees, each before those beneath it. */
export function callsIn(trees: Tree[]): Tree[] {
  const all = [...trees]
  for (const tree of all) for (const child of tree.children) all.push(child)
  return all
}
