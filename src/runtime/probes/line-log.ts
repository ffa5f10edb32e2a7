// The lines that one call ran, and the values that they set. rewrite/probes/log-points.ts adds the code that reports them.
import { types } from '../../platform/system'
import type { Assigned, LogPoint } from '../../rewrite/facts'
import type { Snapshot } from '../../values/data'
import { getOwnPropertyDescriptor, isObject } from '../../values/reflection'
import { secretSourceOf } from '../../values/secrets/parameters'
import type { Call, Progress } from '../call'
import { addTo, withoutKnownSecrets } from '../capture'
import type { LineStep } from '../details'
import { settings } from '../settings'

/** For each of a long call's start and end. Bytes are those of the heap, and the JSON has under half as many. */
const KEPT_STEPS = 100
const KEPT_BYTES = 48 * 1024
/** Any value may be among the last, so each is copied as it is set. Past this, an object keeps only its class. */
const MAX_COPIED_BYTES = 64 * 2 ** 20
const ABSENT = Symbol('absent')
const { isArray } = Array

/** A value that cannot change is copied only if its step is kept. */
interface Value {
  assigned: Assigned
  owner: object | undefined
  raw: unknown
  copy: Snapshot | undefined
  bytes: number
  earlier: Value | undefined
}

interface Step {
  line: number
  latest: Value | undefined
}

const isCollection = (value: unknown): boolean =>
  isObject(value) && !types.isProxy(value) && (isArray(value) || types.isMap(value) || types.isSet(value))

/** A getter's value, and what lies behind a proxy, are not known. */
function fieldOf(owner: unknown, key: string): unknown {
  const descriptor = isObject(owner) && !types.isProxy(owner) ? getOwnPropertyDescriptor(owner, key) : undefined
  return descriptor?.writable === undefined ? ABSENT : descriptor.value
}

function has({ latest }: Step, name: string): boolean {
  for (let value = latest; value !== undefined; value = value.earlier) if (value.assigned.name === name) return true
  return false
}

function valuesOf({ latest }: Step): Value[] {
  const values: Value[] = []
  for (let value = latest; value !== undefined; value = value.earlier) values.unshift(value)
  return values
}

function copy(value: Value): void {
  const { snapshots } = settings
  const { redaction, bytes } = snapshots
  const { assigned, owner, raw } = value
  const names = assigned.name.split(/\.#?/)
  const secret =
    names.findLast((name) => redaction.isSecretName(name)) ?? secretSourceOf(assigned.sources, raw, redaction)
  value.copy =
    secret === undefined ? snapshots.takeAt(owner, assigned.keys?.at(-1), raw) : snapshots.takeNamed(raw, secret)
  value.bytes = snapshots.bytes - bytes
  value.raw = value.owner = undefined
}

/** As many of the steps as fit, and at least one. */
function fitting(steps: Step[]): Step[] {
  let bytes = 0
  return steps.filter((step) => {
    if (bytes > KEPT_BYTES) return false
    for (const value of valuesOf(step)) {
      if (value.copy === undefined) copy(value)
      bytes += value.bytes
    }
    return true
  })
}

function recordOf(step: Step): LineStep {
  const values = valuesOf(step).map(({ assigned, copy }) => [assigned.name, withoutKnownSecrets(copy ?? null)])
  return values.length > 0 ? { line: step.line, set: Object.fromEntries(values) } : { line: step.line }
}

export class LineLog implements Progress {
  readonly #points: LogPoint[]
  readonly #counts: number[]
  /** The first steps, and then a ring of the latest. */
  readonly #steps: Step[] = []
  #stepCount = 0
  #latest: Step | undefined = undefined
  #copiedBytes = 0

  constructor(private readonly call: Call) {
    this.#points = call.site.body?.logPoints ?? []
    this.#counts = this.#points.map(() => 0)
  }

  count(point: number): void {
    const line = this.#points[point]?.[0]
    if (line === undefined) return
    ;(this.#counts[point] as number)++
    if (this.#latest?.line !== line) this.#begin(line)
  }

  set(point: number, roots: unknown[]): void {
    // After a hot reload, the facts may be those of other code.
    const found = this.#points[point]
    if (found?.[1]?.length !== roots.length) return
    if (this.#latest?.line !== found[0]) this.#begin(found[0])
    try {
      for (let i = 0; i < roots.length; i++) this.#add(found[1][i] as Assigned, roots[i])
    } catch {
      // The stack is full, or a module's namespace is not yet initialised.
    }
  }

  #begin(line: number): Step {
    const count = this.#stepCount++
    this.#latest = { line, latest: undefined }
    this.#steps[count < KEPT_STEPS ? count : KEPT_STEPS + (count % KEPT_STEPS)] = this.#latest
    return this.#latest
  }

  #add(assigned: Assigned, root: unknown): void {
    let [owner, raw]: [unknown, unknown] = [undefined, root]
    if (assigned.keys !== undefined) for (const key of assigned.keys) [owner, raw] = [raw, fieldOf(raw, key)]
    if (raw === ABSENT || (assigned.byMethod && !isCollection(raw))) return
    let step = this.#latest as Step
    if (has(step, assigned.name)) step = this.#begin(step.line)
    const value: Value = {
      assigned,
      owner: owner as object | undefined,
      raw,
      copy: undefined,
      bytes: 0,
      earlier: step.latest,
    }
    step.latest = value
    const isSpent = this.#copiedBytes > MAX_COPIED_BYTES
    // A string may be a secret, which has to be learnt before a callee gets it.
    if (!isObject(raw) && (typeof raw !== 'string' || isSpent)) return
    const { bytes } = this.call
    addTo(this.call, () => (isSpent ? settings.snapshots.withoutContents(() => copy(value)) : copy(value)))
    this.call.bytes = bytes
    this.#copiedBytes += value.bytes
  }

  noteOn(call: Call): void {
    const ran: Record<number, number> = {}
    for (const [point, count] of this.#counts.entries()) {
      const [line] = this.#points[point] as LogPoint
      if (count > 0 && !(Object.hasOwn(ran, line) && (ran[line] as number) > count)) ran[line] = count
    }
    const ring = this.#steps.slice(KEPT_STEPS)
    const oldest = ring.length < KEPT_STEPS ? 0 : this.#stepCount % KEPT_STEPS
    const later = [...ring.slice(oldest), ...ring.slice(0, oldest)]
    const first = fitting(this.#steps.slice(0, KEPT_STEPS))
    const isWhole = this.#steps.length === this.#stepCount
    const last = fitting((isWhole ? this.#steps.slice(first.length) : later).toReversed()).toReversed()
    const steps = [...first, ...last].map(recordOf)
    const skipped = this.#stepCount - steps.length
    if (skipped > 0) (steps[first.length] as LineStep).skipped = skipped
    Object.assign(call.noted, { ran, steps })
  }
}
