// V8's sampling heap profiler. A thread has only one, so the app's own use of it comes first.
import type { HeapProfiler, Session } from 'node:inspector'
import type { AnyFunction } from '../platform/any-function'
import { patchNode } from '../platform/patch-node'

export type Frame = HeapProfiler.SamplingHeapProfileNode['callFrame']

export interface ProfileNode {
  id: number
  callFrame: Frame
  children: ProfileNode[]
}

/** It has only samples whose objects are alive. `ordinal` counts all that were taken, so it gives an object's age. */
export interface Profile {
  head: ProfileNode
  samples: { nodeId: number; size: number; ordinal: number }[]
}

/** A mark of so many sampling intervals is sampled 54 times in 55. Each is a step longer, so its size gives its number. */
const [MARK_INTERVALS, MARK_STEP, BYTES_AN_ITEM] = [4, 8, 8]

/** The ordinal of each mark that was sampled, by its number. */
export function marksIn({ head, samples }: Profile, interval: number): Map<number, number> {
  const idsIn = ({ id, callFrame, children }: ProfileNode, isWithin: boolean): number[] => {
    const isMark = isWithin || callFrame.functionName === allocateMark.name
    return [...(isMark ? [id] : []), ...children.flatMap((child) => idsIn(child, isMark))]
  }
  const least = MARK_INTERVALS * interval
  const ids = new Set(idsIn(head, false))
  const marks = samples.filter(({ nodeId, size }) => ids.has(nodeId) && size >= least)
  return new Map(marks.map(({ size, ordinal }) => [Math.floor((size - least) / BYTES_AN_ITEM / MARK_STEP), ordinal]))
}

/** V8 shrinks the array in place, so its sample lives on and its memory does not. */
function allocateMark(number: number, interval: number): unknown[] {
  const mark = new Array((MARK_INTERVALS * interval) / BYTES_AN_ITEM + number * MARK_STEP)
  mark.length = 1
  return mark
}

const inspector = (): typeof import('node:inspector') => require('node:inspector')

export class Sampler {
  /** The mean number of bytes between samples. */
  interval = 0
  #session: Session | undefined
  #marks: unknown[] = []
  #post: AnyFunction | undefined
  #hasYielded = /--heap[-_]prof/.test(`${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`)

  /** Starts afresh, unless something else may be profiling. */
  start(interval: number): void {
    this.interval = interval
    this.#stop()
    if (this.#hasYielded || inspector().url()) return
    this.#post ??= this.#yieldOnDemand()
    const session = new (inspector().Session)()
    session.connect()
    this.#session = session
    // Only a reading tells whether it is on already.
    this.#hasYielded = this.#ask('HeapProfiler.getSamplingProfile') !== undefined
    if (this.#hasYielded) this.#stop()
    else this.#ask('HeapProfiler.startSampling', { samplingInterval: interval })
  }

  /** A sample has no time, so this leaves one whose time is known. Gives its number. */
  mark(): number {
    return this.#marks.push(this.#session && allocateMark(this.#marks.length, this.interval)) - 1
  }

  /** V8 collects all garbage first, which holds the thread for about a millisecond for each MB that is alive. */
  read(): Profile | undefined {
    if (!this.#session || inspector().url()) return undefined
    // With a session open, V8 keeps the values of the console's latest messages, which would pass for a leak.
    this.#ask('Runtime.discardConsoleEntries')
    return this.#ask('HeapProfiler.getSamplingProfile')?.profile
  }

  /** A session on the same thread answers at once. */
  #ask(method: string, parameters: object = {}): { profile?: Profile } | undefined {
    let answer: { profile?: Profile } | undefined
    const onAnswer = (error: unknown, result: typeof answer): void => {
      if (!error) answer = result
    }
    Reflect.apply(this.#post as AnyFunction, this.#session, [method, parameters, onAnswer])
    return answer
  }

  #stop(): void {
    this.#session?.disconnect()
    this.#session = undefined
    this.#marks = []
  }

  /** Stops for good just before the app starts sampling. Gives the `post` that the app cannot have patched since. */
  #yieldOnDemand(): AnyFunction {
    const { post } = inspector().Session.prototype
    const stepAside = (): void => {
      this.#hasYielded = true
      this.#stop()
    }
    const around = (original: AnyFunction): AnyFunction =>
      function post(this: unknown, ...args: unknown[]) {
        if (args[0] === 'HeapProfiler.startSampling') stepAside()
        return Reflect.apply(original, this, args)
      }
    const promised = require('node:inspector/promises') as typeof import('node:inspector/promises')
    for (const { prototype } of [inspector().Session, promised.Session]) patchNode(prototype, 'post', around)
    const v8 = require('node:v8') as object
    if ('startHeapProfile' in v8)
      patchNode<AnyFunction>(v8, 'startHeapProfile', (original) => {
        return function startHeapProfile(this: unknown, ...args: unknown[]) {
          stepAside()
          return Reflect.apply(original, this, args)
        }
      })
    return post as AnyFunction
  }
}
