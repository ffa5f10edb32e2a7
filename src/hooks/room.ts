// Whether there is room to trace a module. One that does not fit loads as it is.
import type { ResourceLimits } from 'node:worker_threads'
import { type Heap, MB, otherHeap, ownHeap } from '../platform/heap'
import { heapToReadMap, heapToRewrite, MOST_PER_CHARACTER } from '../source/heap-needs'

const MAX_SOURCE = 32 * MB
const MAX_MAP = 128 * MB
/** So little is taken for granted, since `node:v8` is slow to load. */
const SLIGHT = 8 * MB
/** The most of the app's heap that large modules may keep between them. */
const KEPT_SHARE = 0.5

/** Its message has the cause and what to do. */
export class NoRoom extends Error {}

/** What each large module keeps. The heap does not show that yet, since all of an import's graph loads before any runs. */
const kept = new Map<string, number>()
let appLimits: ResourceLimits | undefined

/** For the hooks thread, whose modules run on another. */
export function runsElsewhere(limits: ResourceLimits): void {
  appLimits = limits
}

const inMb = (bytes: number): string => `${Math.ceil(bytes / MB)} MB`

function checkSize(what: string, size: number, most: number, remedy: string): void {
  if (size > most) throw new NoRoom(`${what} has ${inMb(size)}, and the limit is ${inMb(most)}; ${remedy}`)
}

function checkHeap(work: string, needed: number, free: number): void {
  if (needed <= free) return
  const cause = `${work} may take ${inMb(needed)} of heap, and ${Math.floor(Math.max(0, free) / MB)} MB can be spared`
  throw new NoRoom(`${cause}; raise --max-old-space-size, or add the file to "exclude"`)
}

export const checkMapSize = (size: number): void =>
  checkSize('its source map', size, MAX_MAP, 'build it with a smaller map or none')

/** The room for one module. Each check throws `NoRoom`. */
export class Room {
  #heaps: { own: Heap; app: Heap } | undefined
  #forMap = 0

  constructor(private readonly url: string) {}

  /** As they were before the work, whose garbage would count as used. */
  #before(): { own: Heap; app: Heap } {
    if (this.#heaps) return this.#heaps
    const own = ownHeap()
    this.#heaps = { own, app: appLimits ? otherHeap(appLimits) : own }
    return this.#heaps
  }

  checkToReadMap(map: Buffer): void {
    checkMapSize(map.length)
    this.#forMap = heapToReadMap(map)
    if (this.#forMap > SLIGHT) checkHeap('reading its source map', this.#forMap, this.#before().own.free)
  }

  checkToRewrite(source: string, withProbes: boolean, withLines = false): void {
    checkSize('it', source.length, MAX_SOURCE, 'split the file, or add it to "exclude"')
    if (source.length * MOST_PER_CHARACTER < SLIGHT) return
    const needed = heapToRewrite(source, withProbes) * (withLines ? 2 : 1) + this.#forMap
    if (needed > SLIGHT) checkHeap('rewriting it', needed, this.#before().own.free)
  }

  takeToRun(needed: number): void {
    if (needed <= SLIGHT) return
    const { limit, free } = this.#before().app
    kept.delete(this.url)
    const byOthers = [...kept.values()].reduce((sum, bytes) => sum + bytes, 0)
    checkHeap('running it traced', needed, Math.min(free, limit * KEPT_SHARE - byOthers))
    kept.set(this.url, needed)
  }
}
