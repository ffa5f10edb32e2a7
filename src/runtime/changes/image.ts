// The objects that a call can reach from `this` and its arguments, with what each held. It copies nothing, so that taking
// it is cheap, and only what has changed is copied later.

import { inheritedDescriptor, prototypesOf } from '../../values/reflection'
import { type PrivateReader, type Slots, type SlotsKind, slotsKindOf, slotsOf, UNREAD } from '../../values/slots'
import type { Limits } from '../../values/snapshot'

/** A change in a later field is worth as much as one in the first, and only changes are recorded. */
const WIDTH_PER_ITEM = 5
const SLOTS_PER_ITEM = 50
const { is } = Object

export interface Root {
  /** Empty for an object pattern, whose keys are the names. */
  name: string
  value: unknown
  readPrivate?: PrivateReader
}

export interface Seen {
  owner: object
  kind: SlotsKind
  slots: Slots
  /** How many slots were asked for. */
  width: number
  depth: number
  root: Root
  /** The object that it was found in, and the index of its slot there. */
  parent: Seen | undefined
  index: number
}

/** One slot of one object, with the app's own values. */
export interface Write {
  owner: object
  key: unknown
  /** Its place in the object, which names it where the key cannot. */
  index: number
  before: unknown
  after: unknown
}

/** The key of a write that says only how many items a large collection has. */
export const SIZE = Symbol('size')

export type Image = Map<object, Seen>

/** Nearer objects come first, so each goes by its shortest path, and limits cut off the farthest. */
export function imageOf(roots: Root[], { depth: maxDepth, maxItems }: Limits): Image {
  const image: Image = new Map()
  const slotsLeft = new Map(roots.map((root) => [root, maxItems * SLOTS_PER_ITEM]))
  function see(value: unknown, root: Root, parent: Seen | undefined, index: number): void {
    const left = slotsLeft.get(root) as number
    const kind = left <= 0 || value === globalThis || image.has(value as object) ? undefined : slotsKindOf(value)
    if (kind === undefined) return
    const [owner, width] = [value as object, Math.min(left, maxItems * WIDTH_PER_ITEM)]
    const slots = read(owner, kind, width, parent ? undefined : root.readPrivate)
    if (slots === undefined) return
    slotsLeft.set(root, left - slots.keys.length)
    image.set(owner, { owner, kind, slots, width, depth: (parent?.depth ?? 0) + 1, root, parent, index })
  }
  for (const root of roots) if (maxDepth > 0) see(root.value, root, undefined, 0)
  for (const seen of image.values()) {
    if (seen.depth >= maxDepth) break
    const { values } = seen.slots
    for (let i = 0; i < values.length; i++) if (typeof values[i] === 'object') see(values[i], seen.root, seen, i)
  }
  return image
}

const read: (...args: Parameters<typeof slotsOf>) => Slots | undefined = (owner, kind, width, readPrivate) => {
  try {
    return slotsOf(owner, kind, width, readPrivate)
  } catch {
    // A module's namespace is not yet initialised, or an object only has the prototype of a built-in.
    return undefined
  }
}

const areEqual = (a: unknown[], b: unknown[]): boolean => a.length === b.length && a.every((each, i) => is(each, b[i]))
const isWhole = ({ keys, total }: Slots): boolean => keys.length === total

/** A key that only one side has may just have been cut off on the other, and is then left out. */
function writesBetween({ owner, kind, slots: before }: Seen, after: Slots): Write[] {
  const isIndexed = kind === 'list' || kind === 'bytes'
  const lacks = (slots: Slots, key: unknown): boolean => isWhole(slots) || (isIndexed && (key as number) >= slots.total)
  const prototype = kind === 'fields' || kind === 'message' ? prototypesOf(owner)[0] : undefined
  const inherited = (key: unknown): unknown => prototype && inheritedDescriptor(prototype, key as string)?.value
  const earlier = new Map(before.keys.map((key, index) => [key, index]))
  const writes: Write[] = []
  let unexplained = after.total - before.total
  for (const [index, key] of after.keys.entries()) {
    const at = earlier.get(key)
    earlier.delete(key)
    if (at === undefined && !lacks(before, key)) continue
    if (at === undefined) unexplained--
    const old = at === undefined ? inherited(key) : before.values[at]
    if (!is(old, after.values[index])) writes.push({ owner, key, index, before: old, after: after.values[index] })
  }
  for (const [key, index] of earlier) {
    if (!lacks(after, key)) continue
    unexplained++
    writes.push({ owner, key, index, before: before.values[index], after: inherited(key) })
  }
  if (unexplained !== 0 && kind !== 'fields' && kind !== 'message')
    writes.push({ owner, key: SIZE, index: 0, before: before.total, after: after.total })
  return writes.filter((write) => !is(write.before, write.after) && write.before !== UNREAD && write.after !== UNREAD)
}

/** What has been written since the image was taken. */
export function writesSince(image: Image): Write[] {
  const writes: Write[] = []
  for (const seen of image.values()) {
    const { slots } = seen
    const now = read(seen.owner, seen.kind, seen.width, seen.parent ? undefined : seen.root.readPrivate)
    if (!now || (now.total === slots.total && areEqual(now.values, slots.values) && areEqual(now.keys, slots.keys)))
      continue
    writes.push(...writesBetween(seen, now))
  }
  return writes
}
