import type { LinesMark } from '../source/line-hashes'

/** The function that made most of the memory which stayed, and went on making it at an even rate. */
export interface HeapGrowth {
  module: string
  /** Empty for the top level of a module. */
  name: string
  line?: number
  lines?: LinesMark
  /** Estimated from samples, as all the sizes here are. */
  bytes: number
  /** What stayed of all that the app's functions made in that time. */
  appBytes: number
  /** How long the app was at work while the heap grew. */
  ms: number
  /** The functions of Node, V8 or a package that it called to allocate, largest first. */
  callees: [name: string, bytes: number][]
  /** The ids of its callers, from the outermost. */
  callers: string[]
}

/** A reading of the heap, at the end of the run or near the heap's limit. It replaces the thread's earlier ones. */
export type HeapEvent = { event: 'heap'; isNearLimit: boolean; growth?: HeapGrowth }

/** A map, a set, an array or a plain object that has gained entries at an even rate. */
export interface GrownCollection {
  /** The variables and fields that hold it. */
  names: { module: string; name: string }[]
  /** Its entries at the first reading and the last, with the items of lists within it. */
  from: number
  to: number
  /** A rough size of those that were added. */
  bytes: number
}

/** At the end of the run. */
export type CollectionEvent = { event: 'collection' } & GrownCollection
