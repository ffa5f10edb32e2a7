// What a call changes in `this` and in its arguments. Each stretch in which it has the thread is compared by itself, so what
// others do meanwhile is left out. What its callees change while it waits, they pass up to it.
import { now } from '../../platform/system'
import type { Snapshot } from '../../values/data'
import { slotsKindOf } from '../../values/slots'
import { type Call, type ChangeWatch, nearestUnfinished } from '../call'
import { addTo, withoutKnownSecrets } from '../capture'
import type { Change } from '../details'
import { settings } from '../settings'
import { describe } from './describe'
import { type Image, imageOf, type Root, type Seen, type Write, writesSince } from './image'

/** A call that waits again and again is looked at twice each time, so it has a limit. */
const MAX_OBJECTS_SEEN = 200_000
const MAX_ANCESTORS = 100
const { is } = Object

interface Net {
  before: unknown
  after: unknown
  /** All of it was a callee's doing. */
  isBeneath: boolean
  change?: Change
}

/** By object and key. */
class Ledger {
  readonly #byOwner = new Map<object, Map<unknown, Net>>()
  readonly all = new Set<Net>()

  get({ owner, key }: Write): Net | undefined {
    return this.#byOwner.get(owner)?.get(key)
  }

  /** Joins a write to the earlier ones of its slot. Gives nothing if it has undone them. */
  add(write: Write, isBeneath: boolean): Net | undefined {
    const { owner, key, before, after } = write
    const slots = this.#byOwner.get(owner) ?? new Map<unknown, Net>()
    const net = slots.get(key) ?? { before, after: before, isBeneath }
    net.isBeneath &&= isBeneath && is(net.after, before)
    net.after = after
    this.#byOwner.set(owner, slots.set(key, net))
    this.all.add(net)
    if (!is(net.before, after)) return net
    slots.delete(key)
    this.all.delete(net)
    return undefined
  }
}

class Watch implements ChangeWatch {
  lookedAt = 0
  #image: Image
  #isRunning = true
  #objectsSeen = 0
  readonly #secretsAtStart = settings.snapshots.redaction.known.learnt
  #changes: Ledger | undefined = undefined
  /** What callees have changed in the current stretch. */
  #heard: Ledger | undefined = undefined

  constructor(
    private readonly call: Call,
    private readonly roots: Root[],
  ) {
    this.#image = imageOf(roots, settings.capture)
  }

  resume(): void {
    this.#objectsSeen += this.#image.size
    if (this.#objectsSeen > MAX_OBJECTS_SEEN) return
    addTo(this.call, () => {
      this.#image = imageOf(this.roots, settings.capture)
      this.#isRunning = true
    })
  }

  pause(): number {
    if (!this.#isRunning) return 0
    const startedAt = now()
    const heard = this.#heard
    this.#isRunning = false
    this.#heard = undefined
    addTo(this.call, () => {
      const writes = writesSince(this.#image)
      const changed = new Set<unknown>()
      for (const { owner } of writes)
        for (let seen = this.#image.get(owner); seen && !changed.has(seen.owner); seen = seen.parent)
          changed.add(seen.owner)
      for (const write of writes) {
        const net = heard?.get(write)
        const isBeneath = net?.isBeneath === true && is(net.before, write.before) && is(net.after, write.after)
        this.#note(write, isBeneath, changed.has(write.before))
      }
    })
    this.lookedAt = now()
    return this.lookedAt - startedAt
  }

  #note(write: Write, isBeneath: boolean, isStale: boolean): void {
    this.#changes ??= new Ledger()
    const changes = this.#changes
    const hasRoom = changes.get(write) !== undefined || changes.all.size < settings.capture.maxItems
    const net = hasRoom ? changes.add(write, isBeneath) : undefined
    if (net) {
      const change = describe(this.#image.get(write.owner) as Seen, write, isStale)
      net.change = net.change ? { ...net.change, after: change.after } : change
    }
    this.#passUp(write)
  }

  /** To the nearest caller that watches the object, which passes it on in turn. */
  #passUp(write: Write): void {
    let above = nearestUnfinished(this.call.ancestor)
    for (let left = MAX_ANCESTORS; above && left > 0; left--, above = nearestUnfinished(above.ancestor)) {
      const watch = above.changes as Watch | undefined
      if (watch === undefined || !watch.#image.has(write.owner)) continue
      if (watch.#isRunning) {
        watch.#heard ??= new Ledger()
        watch.#heard.add(write, true)
      } else watch.#note(write, true, false)
      return
    }
  }

  noteOn(call: Call): void {
    if (!this.#changes?.all.size) return
    const nets = [...this.#changes.all]
    const [own, beneath] = [false, true].map((isBeneath) =>
      listed(nets.filter((net) => net.isBeneath === isBeneath)),
    ) as [Change[], Change[]]
    const changed = [...own, ...beneath]
    const hasLearnt = settings.snapshots.redaction.known.learnt !== this.#secretsAtStart
    call.noted.changed = hasLearnt
      ? (withoutKnownSecrets(changed as unknown as Snapshot) as unknown as Change[])
      : changed
    if (beneath.length > 0) call.noted.changedBeneath = beneath.length
    else delete call.noted.changedBeneath
  }
}

/** All changes within a hidden object have one path. */
function listed(nets: Net[]): Change[] {
  const byPath = new Map(nets.flatMap(({ change }) => (change ? [[change.path, change]] : [])))
  return [...byPath.values()]
}

function nameOf(parameters: string[], index: number): string {
  const last = parameters.length - 1
  const rest = index >= last && /^\.\.\.([^[{]+)$/.exec(parameters[last] ?? '')?.[1]
  if (rest) return `${rest}.${index - last}`
  const parameter = parameters[index] ?? '?'
  return parameter.startsWith('{') ? '' : /^[?[.]/.test(parameter) ? `arguments.${index}` : parameter
}

/** Gives nothing for a call that has no object to change. */
export function watchChanges(call: Call, self: unknown, args: ArrayLike<unknown>): ChangeWatch | undefined {
  const { site } = call
  const roots: Root[] = slotsKindOf(self) ? [{ name: 'this', value: self, readPrivate: site.probe?.readPrivate }] : []
  for (let index = 0; index < args.length && index < settings.capture.maxItems; index++)
    if (typeof args[index] === 'object' && slotsKindOf(args[index]))
      roots.push({ name: nameOf(site.parameters, index), value: args[index] })
  return roots.length > 0 ? new Watch(call, roots) : undefined
}
