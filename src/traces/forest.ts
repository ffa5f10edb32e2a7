import type { Shown } from './shown'

/** Tells calls apart, across processes if need be. */
type Key = string | number

export interface Tree extends Shown {
  key: Key
  children: Tree[]
  /** Children that there was no room to keep. */
  omitted: number
  /** The call or one beneath it passed the filter. */
  qualifies: boolean
}

/** How many calls some trees stand for. */
export function sizeOf(trees: Tree[]): number {
  const all = [...trees]
  for (const tree of all) for (const child of tree.children) all.push(child)
  return all.reduce((size, { omitted }) => size + 1 + omitted, 0)
}

interface Brood {
  /** Children kept past the limit. */
  extra: number
  bytes: number
  children: Tree[]
  omitted: number
  qualifies: boolean
}

const MAX_EXTRA_CHILDREN = 100
const MAX_BYTES = 32 * 2 ** 20

/** Builds trees from records, which arrive children first. It holds a bounded number, and counts the rest. */
export class Forest {
  readonly #broods = new Map<Key, Brood>()
  #held = 0
  #bytes = 0

  constructor(
    private readonly limit = 50_000,
    private readonly maxBytes = MAX_BYTES,
  ) {}

  /** It will soon have to leave records out. */
  get isCrowded(): boolean {
    return this.#fullness > 0.5
  }

  get #fullness(): number {
    return Math.max(this.#held / this.limit, this.#bytes / this.maxBytes)
  }

  /** Holds a record until the top of its tree arrives. */
  hold(shown: Shown, qualifies: boolean, key: Key, parentKey: Key, bytes: number): void {
    let brood = this.#broods.get(parentKey)
    if (!brood) {
      brood = { extra: 0, bytes: 0, children: [], omitted: 0, qualifies: false }
      this.#broods.set(parentKey, brood)
    }
    brood.qualifies ||= qualifies
    // Past the limit there is still room for what the filter is after, and for the calls above that.
    const isWanted = (qualifies && brood.extra < MAX_EXTRA_CHILDREN) || this.#broods.has(key)
    if (this.#fullness < (isWanted ? 2 : 1)) {
      brood.children.push({ ...shown, children: [], omitted: 0, qualifies, key })
      if (this.#fullness >= 1) brood.extra++
      this.#held++
      this.#bytes += bytes
      brood.bytes += bytes
    } else {
      const { size, qualifies: below } = this.#gather({ ...shown, children: [], omitted: 0, qualifies, key })
      brood.omitted += size
      brood.qualifies ||= below
    }
  }

  /** The tree under a record. */
  take(shown: Shown, qualifies: boolean, key: Key): Tree {
    const top: Tree = { ...shown, children: [], omitted: 0, qualifies, key }
    top.qualifies = this.#gather(top).qualifies
    return top
  }

  /** The trees whose parents have not come, siblings together and the oldest first, until it is at most this full. */
  takeOrphans(fullness = 0): Tree[][] {
    const keys = new Set([...this.#broods.values()].flatMap(({ children }) => children.map(({ key }) => key)))
    const groups: Tree[][] = []
    for (const [key, { children, bytes }] of [...this.#broods].filter(([key]) => !keys.has(key))) {
      if (fullness > 0 && this.#fullness <= fullness) break
      this.#broods.delete(key)
      this.#held -= children.length
      this.#bytes -= bytes
      groups.push(children.map((tree) => this.take(tree, tree.qualifies, tree.key)))
    }
    if (fullness > 0 && this.#fullness <= fullness) return groups
    // What is left goes round in a circle, as only a broken trace can.
    this.#broods.clear()
    this.#held = this.#bytes = 0
    return groups
  }

  #gather(top: Tree): { size: number; qualifies: boolean } {
    const found = { size: 0, qualifies: top.qualifies }
    const queue = [top]
    for (const tree of queue) {
      const brood = this.#broods.get(tree.key)
      found.size += 1 + (brood?.omitted ?? 0)
      if (!brood) continue
      this.#broods.delete(tree.key)
      this.#held -= brood.children.length
      this.#bytes -= brood.bytes
      found.qualifies ||= brood.qualifies
      tree.children = brood.children.sort((a, b) => a.record.id - b.record.id)
      tree.omitted = brood.omitted
      for (const child of tree.children) queue.push(child)
    }
    return found
  }
}
