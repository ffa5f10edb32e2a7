// What `tracer view` embeds in its page. Lists of one length stand for a list of objects, at a fraction of the size.

/** Rectangles of a chart. `item` says what each one stands for. */
export interface Bars {
  x: number[]
  width: number[]
  row: number[]
  item: number[]
}

/** What happened in a call, at a line of its function if that is known. */
export interface Note {
  kind: 'statement' | 'wait' | 'caught' | 'throw' | 'pending' | 'variable' | 'folded'
  line?: number
  text: string
  /** Of a variable, whose name is then the text. */
  value?: string
}

export type NamedValue = [name: string, value: string]

export interface Step {
  line: number
  set?: NamedValue[]
  /** How many steps the record lacks ahead of this one. */
  skipped?: number
}

export interface Change {
  path: string
  before: string
  after: string
  /** A callee's record has it too. */
  isBeneath?: true
}

/** What a call's record says beside its times. Values are text, as `show` writes them. */
export interface Facts {
  /** The process, thread and call site. */
  origin: string
  /** A name is empty where the parameter has none. Missing if the arguments were not recorded. */
  args?: NamedValue[]
  /** The result or the error. */
  ending?: string
  returnLine?: number
  notes?: Note[]
  changes?: Change[]
  ran?: Record<string, number>
  steps?: Step[]
  /** The page had room only for the start of its values, and not for its lines and steps. */
  isCut?: true
}

/** Calls in the order of the call tree: each is followed by all beneath it. */
export interface Calls {
  /** As in the trace, so two processes can have the same. */
  id: number[]
  fn: number[]
  depth: number[]
  /** Milliseconds from the first call. */
  start: number[]
  ms: number[]
  /** With the calls within its span. Null where nothing tells work from waiting. */
  busyMs: (number | null)[]
  outcome: ('return' | 'throw' | 'pending')[]
  /** How many calls beneath each the page had no room for. */
  leftOut: number[]
  /** In the timeline. */
  row: number[]
  /** The tops of the trees that ran wholly before a server listened. */
  startupRoots: number[]
}

/** Calls merged by their path from a root. */
export interface Paths {
  /** The path of each call. */
  ofCall: number[]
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
  /** The times are from a sample of the calls. */
  estimated?: true
  /** Of a folded function: how many of its calls have no record. */
  unrecorded?: number
}

export interface PageFunction {
  /** As in the table. */
  id: string
  module: string
  name: string
  line?: number
  /** A long function has gaps. */
  source?: [line: number, text: string][]
  whyNoSource?: string
}

export interface PageFinding {
  finding: string
  name: string
  place: string
  detail: string
  cost: string
  source?: string
  statement?: string
  advice: string
  /** -1 where the page has no call for it. */
  call: number
  /** The line to edit, if it is in that call's function, or else 0. */
  line: number
}

export interface PageData {
  title: string
  summary: string
  /** What was left out, if anything. */
  notice: string
  /** Which functions were folded, if any. */
  folding: string
  findings: PageFinding[]
  /** What the trace cannot tell. */
  blindSpots: string[]
  routes: { name: string; count: number; errors: number; p50Ms: number; maxMs: number; requests: number[] }[]
  /** `call` is the worst of that shape, or -1. */
  statements: { shape: string; count: number; errors: number; ms: number; call: number }[]
  /** The call to open on if no finding has one, or -1. */
  slowest: number
  functions: PageFunction[]
  calls: Calls
  paths: Paths
  flame: Bars
  table: Row[]
}
