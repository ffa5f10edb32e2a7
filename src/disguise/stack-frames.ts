// Makes stack traces read as they would untraced: the tracer's frames go, and columns that the rewriter moved
// are put back.

import { path } from '../platform/system'
import { FrameRole, HANDLE, type MarkedFrames, type Shifts } from '../rewrite/facts'

type Frame = NodeJS.CallSite

/** Ends the URL of a module that stands behind a facade. */
export const ORIGINAL_MARK = 'tracer-original'
const MARKED = new RegExp(`[?&]${ORIGINAL_MARK}$`)
/** What the variable of a detour adds to the name that V8 gives `this.name = function () {}`. */
const CAPTURED = /\$tracerSelf\d+\./g
// With fewer frames than this, the code that asked for them counts on getting them all.
const MIN_FRAMES_TO_DROP_FROM = 4

const ownFolder = path.dirname(__dirname) + path.sep
const shiftsByFile = new Map<string, Shifts>()
const markedByFile = new Map<string, MarkedFrames>()
const corrected = new WeakSet<object>()
let isOwnFrame = (frame: Frame): boolean => frame.getFileName()?.startsWith(ownFolder) === true

/** A function that calls the one that it is given, and so shows where it is written. */
export type Edge = (look: () => Frame | undefined) => Frame | undefined

/** In a bundle the tracer has no folder of its own. Its frames are those between two places in the file. */
export function markOwnFrames(edges: [Edge, Edge]): void {
  const [first, last] = edges.map((edge) => edge(() => callerFrames()[2]))
  if (!first || !last) return
  const [file, from, to] = [first.getFileName(), first.getPosition(), last.getPosition()]
  isOwnFrame = (frame) => frame.getPosition() > from && frame.getPosition() < to && frame.getFileName() === file
}

export function addShifts(file: string, shifts: Shifts, marked?: MarkedFrames): void {
  shiftsByFile.set(file, shifts)
  if (marked) markedByFile.set(file, marked)
  else markedByFile.delete(file)
}

function roleOf(frame: Frame): FrameRole | undefined {
  const marked = corrected.has(frame) ? undefined : markedByFile.get(frame.getFileName() ?? '')
  if (!marked) return undefined
  const [line, column] = [frame.getLineNumber(), frame.getColumnNumber() ?? 0]
  return marked.find(([at, start, length]) => at === line && column > start && column <= start + length)?.[3]
}

function originalColumn(file: string, line: number | null, column: number | null): number | null {
  const shifts = shiftsByFile.get(file)
  if (!shifts || line === null || column === null) return column
  let [first, last] = [0, shifts.length / 3]
  while (first < last) {
    const middle = (first + last) >> 1
    if ((shifts[3 * middle] as number) < line) first = middle + 1
    else last = middle
  }
  let original = column
  for (let i = 3 * first; shifts[i] === line && (shifts[i + 1] as number) < column; i += 3)
    original -= Math.min(shifts[i + 2] as number, column - 1 - (shifts[i + 1] as number))
  return original
}

/** V8 names some functions after the next variable that is assigned, which may be a probe's. */
function unnamed(text: string): string {
  const [, prefix = '', name = '', place] = /^(async |new )?(\S+) \((.*)\)$/.exec(text) ?? []
  if (place === undefined) return text
  return name.includes('.') ? `${prefix}${name.replace(/\..*/, '')}.<anonymous> (${place})` : prefix + place
}

/** `place` is the frame that says where in the function it runs. */
function correct(frame: Frame, place: Frame = frame): Frame {
  const file = frame.getFileName()
  if (!file || corrected.has(frame) || !(shiftsByFile.has(file) || MARKED.test(file))) return frame
  const line = place.getLineNumber()
  const column = originalColumn(file, line, place.getColumnNumber())
  const name = frame.getFunctionName()?.replace(CAPTURED, '') ?? null
  const isMisnamed = name?.includes(HANDLE) === true
  const text = (): string => `${frame}`.replace(CAPTURED, '').replace(/\d+:\d+(?=\)?$)/, `${line}:${column}`)
  const overrides: Record<PropertyKey, unknown> = {
    __proto__: null,
    getFileName: () => file.replace(MARKED, ''),
    getLineNumber: () => line,
    getColumnNumber: () => column,
    getEnclosingColumnNumber: () =>
      originalColumn(file, frame.getEnclosingLineNumber(), frame.getEnclosingColumnNumber()),
    getFunctionName: () => (isMisnamed ? null : name),
    toString: () => (isMisnamed ? unnamed(text()) : text()),
  }
  const proxy = new Proxy(frame, {
    get(target, key) {
      const value: unknown = overrides[key] ?? Reflect.get(target, key)
      return typeof value === 'function' ? value.bind(target) : value
    },
  })
  corrected.add(proxy)
  return proxy
}

const isOwnNamed = (frame: Frame | undefined, name: string): boolean =>
  frame?.getFunctionName() === name && isOwnFrame(frame)

/** The hook of an `around`, in its call of `proceed`. Code that counts frames to find its caller would find the hook. */
const isProceeding = (frames: Frame[], index: number): boolean =>
  isOwnNamed(frames[index - 1], 'proceed') && isOwnNamed(frames[index + 1], 'runAround')

function appFrames(frames: Frame[]): Frame[] {
  const shown: Frame[] = []
  frames.forEach((frame, index) => {
    const role = roleOf(frame)
    if (role === FrameRole.Detour || isOwnFrame(frame) || isProceeding(frames, index)) return
    const parameters = role === FrameRole.Parameters ? frames[index - 1] : undefined
    if (parameters) shown.pop()
    shown.push(correct(frame, parameters))
  })
  return shown
}

const SPARE_FRAMES = 8
/** Past this, as in a deep recursion, the frames that fit are enough to fill a stack trace. */
const MAX_SPARE_FRAMES = 200
const spare = { frames: 0, most: 0 }

/** The tracer's frames count toward a stack's limit, so they get room of their own. Gives the limit for `takeRoomBack`. */
export function makeRoomFor(frames: number): number | undefined {
  const limit = Error.stackTraceLimit
  if (!(limit > 0) || spare.frames > MAX_SPARE_FRAMES) return undefined
  try {
    Error.stackTraceLimit = limit + frames
  } catch {
    // `Error` is frozen.
    return undefined
  }
  spare.frames += frames
  if (spare.frames > spare.most) spare.most = spare.frames
  return limit
}

export function takeRoomBack(frames: number, limit: number | undefined): void {
  if (limit === undefined) return
  spare.frames -= frames
  if (Error.stackTraceLimit === limit + frames) Error.stackTraceLimit = limit
}

export function withSpareFrames<T>(work: () => T): T {
  const limit = makeRoomFor(SPARE_FRAMES)
  try {
    return work()
  } finally {
    takeRoomBack(SPARE_FRAMES, limit)
  }
}

export function framesToShow(frames: Frame[]): Frame[] {
  try {
    const isShort = frames.length < MIN_FRAMES_TO_DROP_FROM && frames.length >= Error.stackTraceLimit
    const limit = Error.stackTraceLimit - spare.frames
    const shown = isShort ? frames.map((frame) => correct(frame)) : appFrames(frames)
    return limit > 0 && frames.length <= limit + spare.most ? shown.slice(0, limit) : shown
  } catch {
    // Another formatter passed on frames of its own making.
    return frames
  }
}

const { captureStackTrace } = Error

function takeFrames(limit: number): Frame[] {
  const { prepareStackTrace, stackTraceLimit } = Error
  const holder: { stack?: Frame[] } = {}
  try {
    Error.stackTraceLimit = limit
    Error.prepareStackTrace = (_, frames) => frames
    captureStackTrace(holder, takeFrames)
    return Array.isArray(holder.stack) ? holder.stack : []
  } catch {
    // `Error` is frozen.
    return []
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace)
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
  }
}

/** The innermost frames of the app's that have a file. */
export function callerFrames(): Frame[] {
  return appFrames(takeFrames(20)).filter((frame) => frame.getFileName())
}

/** For code that the inspector has started on top of a busy stack: whether the tracer was running there. */
export function hasInterruptedOwnCode(): boolean {
  const frames = takeFrames(30)
  const beneath = frames.slice(frames.findIndex((frame) => !frame.getFileName()) + 1)
  const innermost = beneath.find((frame) => frame.getFileName()?.startsWith('node:') === false)
  return innermost !== undefined && isOwnFrame(innermost)
}

/** All the app's frames that have a file, without those of functions that only await the others. */
export function wholeStack(): Frame[] {
  return appFrames(takeFrames(Infinity)).filter((frame) => frame.getFileName() && !frame.isAsync())
}
