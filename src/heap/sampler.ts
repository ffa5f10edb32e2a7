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

/** Each sample walks the stack. At V8's default of 32 KB, that slows an app that allocates much by over a tenth. */
const BYTES_A_SAMPLE = 128 * 1024
/** An array this long is all but sure to be sampled. */
const MARKER_LENGTH = 2 * BYTES_A_SAMPLE

const inspector = (): typeof import('node:inspector') => require('node:inspector')

export class Sampler {
  #session: Session | undefined
  #post: AnyFunction | undefined
  #hasYielded = /--heap[-_]prof/.test(`${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`)

  /** Starts afresh, unless something else may be profiling. */
  start(): void {
    this.#stop()
    if (this.#hasYielded || inspector().url()) return
    this.#post ??= this.#yieldOnDemand()
    const session = new (inspector().Session)()
    session.connect()
    this.#session = session
    // Only a reading tells whether it is on already.
    this.#hasYielded = this.#ask('getSamplingProfile') !== undefined
    if (this.#hasYielded) this.#stop()
    else this.#ask('startSampling', { samplingInterval: BYTES_A_SAMPLE })
  }

  /** V8 collects all garbage first, which holds the thread for about a millisecond for each MB that is alive. */
  read(): Profile | undefined {
    if (!this.#session || inspector().url()) return undefined
    // The newest sample has to be of this moment, or a function that stopped long ago would seem to go on.
    const markers = [new Array(MARKER_LENGTH).fill(0)]
    const profile = this.#ask('getSamplingProfile')?.profile
    markers.pop()
    return profile
  }

  /** A session on the same thread answers at once. */
  #ask(method: string, parameters: object = {}): { profile?: Profile } | undefined {
    let answer: { profile?: Profile } | undefined
    const onAnswer = (error: unknown, result: typeof answer): void => {
      if (!error) answer = result
    }
    Reflect.apply(this.#post as AnyFunction, this.#session, [`HeapProfiler.${method}`, parameters, onAnswer])
    return answer
  }

  #stop(): void {
    this.#session?.disconnect()
    this.#session = undefined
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
