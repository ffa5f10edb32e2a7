// A write as a record has it: a path and two copies, redacted as the same field of an argument would be.
import { NativeDate } from '../../platform/system'
import type { Fields, Snapshot } from '../../values/data'
import { REDACTED } from '../../values/secrets/known'
import type { Change } from '../details'
import { settings } from '../settings'
import { type Seen, SIZE, type Write } from './image'

function labelOf({ kind }: Seen, key: unknown, index: number): string {
  const { snapshots } = settings
  if (key === SIZE) return kind === 'map' || kind === 'set' ? 'size' : 'length'
  if (kind === 'date') return ''
  if (kind === 'list' || kind === 'bytes' || kind === 'set') return `${index}`
  const standIn = `$key${index}`
  if (kind !== 'map') return /^#[\w$]+$/.test(key as string) ? (key as string) : snapshots.key(key as string, standIn)
  const copy = typeof key === 'string' || typeof key === 'number' ? snapshots.take(key) : undefined
  return typeof copy === 'string' || typeof copy === 'number' ? `${copy}` : standIn
}

function copyOf({ owner, kind }: Seen, key: unknown, value: unknown): Snapshot {
  const { snapshots } = settings
  if (key === SIZE || kind === 'set') return snapshots.take(value)
  if (kind === 'date') return snapshots.take(new NativeDate(value as number))
  // Bytes may be a key's, and no argument shows them.
  if (kind === 'bytes') return { $type: 'byte' }
  if (kind === 'list') return snapshots.takeAt(owner, key as number, value)
  return snapshots.takeAt(owner, typeof key === 'string' ? key.replace(/^#/, '') : undefined, value)
}

function classOf(seen: Seen, key: unknown, value: unknown): Snapshot {
  const copy = settings.snapshots.withoutContents(() => copyOf(seen, key, value))
  return copy === REDACTED ? copy : { $type: (copy as Fields).$type ?? 'Object' }
}

function isHidden({ owner, root, parent, index }: Seen): boolean {
  const { snapshots } = settings
  const copy = (): Snapshot =>
    parent
      ? copyOf(parent, parent.slots.keys[index], owner)
      : snapshots.takeAt(undefined, root.name.split('.')[0], owner)
  return snapshots.withoutContents(copy) === REDACTED
}

/** `isStale` says that the old value is an object which has changed too, so that its contents would not be true. */
export function describe(seen: Seen, { key, index, before, after }: Write, isStale: boolean): Change {
  const chain: Seen[] = []
  for (let each: Seen | undefined = seen; each; each = each.parent) chain.unshift(each)
  const labels: string[] = []
  const path = (): string => labels.filter(Boolean).join('.')
  for (const each of chain) {
    const { parent, root } = each
    labels.push(parent ? labelOf(parent, parent.slots.keys[each.index], each.index) : root.name)
    if (!isHidden(each)) continue
    // Its keys may be secret too.
    settings.snapshots.hide(after, '')
    return { path: path(), before: REDACTED, after: REDACTED }
  }
  labels.push(labelOf(seen, key, index))
  return {
    path: path(),
    before: isStale ? classOf(seen, key, before) : copyOf(seen, key, before),
    after: copyOf(seen, key, after),
  }
}
