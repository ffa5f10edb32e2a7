// What `tracer view` embeds in its page. Lists of one length stand for a list of objects, at a fraction of the size.

/** Rectangles of a chart. `item` says what each one stands for. */
export interface Bars {
  x: number[]
  width: number[]
  row: number[]
  item: number[]
}

/** Calls in the order of the call tree: each is followed by all beneath it. */
export interface Calls {
  fn: number[]
  depth: number[]
  /** Milliseconds from the first call. */
  start: number[]
  ms: number[]
  /** Null for a call that had no probe. */
  busyMs: (number | null)[]
  outcome: ('return' | 'throw' | 'pending')[]
  args: string[]
  /** The result or the error. */
  ending: string[]
  /** The process, thread, number and call site. */
  origin: string[]
}

/** Calls merged by their path from a root. */
export interface Paths {
  fn: number[]
  calls: number[]
  errors: number[]
  ms: number[]
}

export interface Row {
  id: string
  calls: number
  errors: number
  costMs: number
  totalMs: number
  selfMs: number
  busyMs?: number
  meanMs: number
  p50Ms: number
  p99Ms: number
  maxMs: number
}

export interface PageData {
  title: string
  summary: string
  /** What was left out, if anything. */
  notice: string
  /** `call` is -1 where the example is not among `calls`. */
  findings: { finding: string; name: string; place: string; detail: string; cost: string; call: number }[]
  /** What the trace cannot tell. */
  blindSpots: string[]
  routes: { name: string; count: number; errors: number; p50Ms: number; maxMs: number; requests: number[] }[]
  functions: { module: string; name: string; place: string }[]
  calls: Calls
  timeline: Bars
  paths: Paths
  flame: Bars
  table: Row[]
}
