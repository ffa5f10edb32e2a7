// What reading a module's source tells the code that wraps its functions. It is plain data, since it may be found on
// another thread or at build time, and travel inside the rewritten text.

import type { Kind } from '../source/kind'
import type { LinesMark } from '../source/line-hashes'

/** The global through which rewritten code reaches the tracer. */
export const BRIDGE = '__tracer__'

/** The function, added to each rewritten module, that gives the module's patcher. */
export const HANDLE = '$tracer'

export const patcherCall = (method: string, ...args: string[]): string => `${HANDLE}().${method}(${args.join()})`

export enum Hold {
  /** Only the module's exports lead to it. */
  Free = 0,
  /** Wrapped as soon as it is defined, before anything can see it. */
  Fresh = 1,
  /** Code that keeps the original reads or sets its properties. */
  Shared = 2,
  /** Code that keeps the original depends on its identity. */
  Held = 3,
}

export const HELD_REASON = 'its module keeps the original, and depends on its identity'

/** Why a function with this text cannot be wrapped, if so. */
export function reasonInText(source: string): string | undefined {
  if (source.includes('arguments.callee')) return 'it reads arguments.callee, which a wrapper would change'
  const countsFrames =
    source.includes('getCallSite') || (source.includes('stackTraceLimit') && source.includes('prepareStackTrace'))
  const readsCaller = source.includes('.caller') && /^function\s+([\w$]+).*\b\1\.caller\b/s.test(source)
  return countsFrames || readsCaller ? 'it looks for its caller, and would find the wrapper' : undefined
}

/** Line, column and length of each insertion in turn, with columns of the rewritten text counted from 0. */
export type Shifts = number[]

export enum FrameRole {
  /** The function has taken its detour, and the frame stands for no code of the app's. */
  Detour,
  /** The function is evaluating its parameters, in the frame within this one. */
  Parameters,
}

/** The insertions whose frames a stack trace must not show as they are. They are placed as in `Shifts`. */
export type MarkedFrames = [line: number, column: number, length: number, role: FrameRole][]

export interface ModuleFacts {
  module: string
  /** The compiled file that the module was loaded from, where it goes by its source. */
  holder?: string
  /** The file or URL that stack frames name. */
  file: string
  /** It reads `RegExp.$1` or the like. */
  readsLastMatch?: true
  shifts?: Shifts
  markedFrames?: MarkedFrames
}

/**
 * What a line waits for, where its text says so. `many` is `Promise.all` or the like, `attempt` one try of a loop that
 * retries, and `loop` the first wait in each round of an open-ended loop.
 */
export type WaitKind = 'timer' | 'stream' | 'many' | 'attempt' | 'loop'

/**
 * A variable is set and in scope from step `from` up to, but not at, step `to`. A `var` may have a value at any step.
 * `sources` are the names that its value had before it.
 */
export type VariableEntry = [name: string, from: number, to: number, isVar?: 0 | 1, sources?: string[]]

/** A variable, or a field of one, that a line gives a value. The probe passes the variable, and `keys` lead on from there. */
export interface Assigned {
  /** As in `total` or `order.total`. */
  name: string
  keys?: string[]
  /** The line calls a method of it, such as `push` or `set`. That is known to change only a built-in collection. */
  byMethod?: true
  sources?: string[]
}

/** A place that a body reports under `lines`: a statement or a branch as it starts, a loop's head, or an assignment. */
export type LogPoint = [line: number, assigned?: Assigned[]]

/** What is known of a probed function's body. As it runs, the body keeps the number of the step that it is at. */
export interface BodyFacts {
  /** A hash of its own code. */
  code?: string
  /** Its lines in the original source. */
  lines?: LinesMark
  /** The original line of each step, or 0 where that is not known. */
  steps: number[]
  /** The line of each `return`, by the number that it leaves. The first, or 0, is for a body that leaves none. */
  returns?: number[]
  /** Under `lines`. */
  logPoints?: LogPoint[]
  /** By line. */
  waitsOn?: Record<number, WaitKind>
  /** The steps that lie in a `catch` block. */
  recovering?: number[]
  /** The steps that lie in a `throw` statement. */
  throwing?: number[]
  /** In the order in which the probe passes their values. */
  variables?: VariableEntry[]
  /** After those, the probe passes what it saw of them ahead of a `finally` block. */
  hasFinally?: true
  /** A test runner calls it, as a test or a hook. */
  isTest?: true
  /** It is written inside another function, whose name is so many characters of its own. */
  outerLength?: number
  detour?: DetourFacts
  /** Why it has no detour, though one was asked for. */
  whyFixed?: string
}

/** What a swap's source text has to know of the function that it replaces. */
export interface DetourFacts {
  /** `scope` is all that the function saw. A build has renamed that, so there it may see `nothing`. */
  textSees: 'scope' | 'globals' | 'nothing'
  isStrict: boolean
  /** The `#private` names and the `super` that are in scope. */
  privateNames?: string[]
  hasSuper?: true
}

/** A function that has a probe. `module` is given where it is not the file's own, as in a bundle. */
export type ProbeEntry = [
  name: string,
  kind: Kind,
  line: number | undefined,
  parameters: string[],
  print: number,
  isLeaf: boolean,
  body: BodyFacts,
  module?: string,
]

/** Where in the source each thing starts that an edit can reach. The lists are in the order of the module's tables. */
export interface EditFacts {
  format: 'module' | 'commonjs'
  probed: number[]
  /** Functions whose detour is no probe: constructors, and callbacks that are not traced. */
  untraced: number[]
  classes: number[]
}

export interface ProbeFacts extends ModuleFacts {
  probes: ProbeEntry[]
  skipped: [module: string, name: string, reason: string][]
  /** The probes were chosen at build time, perhaps under another config. */
  built?: boolean
  /** Under `editable`: what a compiler has made of the source's imports and exports, as `db_1.query` for `query`. */
  compiledNames?: Record<string, string>
  edits?: EditFacts
}

export interface Facts extends ModuleFacts {
  route: 'exports' | 'in place'
  /** Why the module takes the in-place route. */
  reason?: string
  /** It imports `tracer/here`, so `include` has no say. */
  marked?: boolean
  /** The fingerprints of all functions in the source, in one list for each `Hold`. */
  functions: number[][]
  /** For each of those: its line in the original source, and its parameters there if a map gives them. */
  places?: [line: number | null, parameters?: string[]][][]
  /** Names whose value is the result of a call, and so may be a function written elsewhere. */
  made: string[]
  /** Parameter names by function name, where a function's own text does not have them. */
  parameters?: Record<string, string[]>
  /** Where text and names cannot be trusted, as in a bundle: the functions to wrap, by `listingKey`. */
  listed?: Record<string, [hold: Hold, parameters: string[], line?: number, print?: number]>
  /** What the default export was called before it was minified. */
  ownName?: string
  /** The fingerprints of the functions that are strict, where not all are. */
  strict?: true | number[]
  /** The members of its classes that no wrapper can stand in for. */
  unwrappable?: string[]
}

/** A class may have a static method and an inherited one of the same name. */
export const listingKey = (module: string, name: string, inherited = false): string =>
  `${module}#${name}${inherited ? '.' : ''}`

/** For a built-in or a native addon. */
export function sourcelessFacts(module: string): Facts {
  return { module, file: module, route: 'exports', functions: [], made: [] }
}

/** Tells functions apart by their text. It reads the ends and a sample, as nested functions make texts overlap. */
export function fingerprint(text: string, start = 0, end: number = text.length): number {
  const length = end - start
  const stride = (length >>> 6) + 1
  let hash = length
  for (let i = 0; i < length; i += i < 96 || length - i <= 32 + stride ? 1 : stride) {
    hash = Math.imul(hash ^ text.charCodeAt(start + i), 0x01000193)
  }
  return hash
}

/** The export name of `module.exports` itself. */
export const WHOLE_MODULE = ''

/** A default export and `module.exports = fn` go by the function's own name. */
export function functionName(exportName: string, ownName: string): string {
  if (exportName !== WHOLE_MODULE && exportName !== 'default') return exportName
  return ownName || 'default'
}

/** What the names of a value's members start with. `ownName` is undefined unless the value is a function. */
export function memberPrefix(exportName: string, ownName: string | undefined, isClass: boolean): string {
  if (ownName === undefined) return exportName
  const namespace = exportName === WHOLE_MODULE && !isClass && !/^[A-Z]/.test(ownName)
  return namespace ? WHOLE_MODULE : functionName(exportName, ownName)
}

export function memberName(prefix: string, key: string): string {
  return prefix === WHOLE_MODULE ? key : `${prefix}.${key}`
}

/** The name that `export default function () {}` gets in the text, so that it can be rebound. */
export const DEFAULT_BINDING = '$tracerDefault'

/** Code that `eval` runs has no `import.meta`. Under `editable`, an ES module has a function of this name that gives it. */
export const IMPORT_META = '$tracerMeta'
