// Makes stack traces read as they would untraced: the tracer's frames go, and columns that the rewriter moved
// are put back.

import { path } from '../platform/system'
import { FrameRole, HANDLE } from '../rewrite/facts'
import { type Position, placeIn, roleAt, scriptNamed } from './scripts'

type Frame = NodeJS.CallSite

/** Ends the URL of a module that stands behind a facade. */
export const ORIGINAL_MARK = 'tracer-original'
const MARKED = new RegExp(`[?&]${ORIGINAL_MARK}$`)
/** What the variable of a detour adds to the name that V8 gives `this.name = function () {}`. */
const CAPTURED = /\$tracerSelf\d+\./g
// With fewer frames than this, the code that asked for them counts on getting them all.
const MIN_FRAMES_TO_DROP_FROM = 4

const ownFolder = path.dirname(__dirname) + path.sep
const mappedTexts = new WeakMap<Frame, () => string | undefined>()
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

/** An edit's code is run by `eval`, and has only a `sourceURL`. */
const nameOf = (frame: Frame): string => frame.getFileName() ?? frame.getScriptNameOrSourceURL() ?? ''
const positionOf = (frame: Frame): Position => ({
  line: frame.getLineNumber() ?? 0,
  column: frame.getColumnNumber() ?? 0,
})

function roleOf(frame: Frame): FrameRole | undefined {
  const script = corrected.has(frame) ? undefined : scriptNamed(nameOf(frame))
  return script?.markedFrames && roleAt(script, positionOf(frame))
}

/** V8 names some functions after the next variable that is assigned, which may be a probe's. */
function unnamed(text: string): string {
  const [, prefix = '', name = '', place] = /^(async |new )?(\S+) \((.*)\)$/.exec(text) ?? []
  if (place === undefined) return text
  return name.includes('.') ? `${prefix}${name.replace(/\..*/, '')}.<anonymous> (${place})` : prefix + place
}

/** `place` is the frame that says where in the function it runs. */
function correct(frame: Frame, place: Frame = frame): Frame {
  const ownName = corrected.has(frame) ? '' : nameOf(frame)
  const script =
    scriptNamed(ownName) ?? (MARKED.test(ownName) ? { file: ownName.replace(MARKED, ''), shifts: [] } : undefined)
  if (!script) return frame
  const at = placeIn(script, positionOf(place))
  const enclosing = (): Position =>
    placeIn(script, { line: frame.getEnclosingLineNumber() ?? 0, column: frame.getEnclosingColumnNumber() ?? 0 })
  const name = frame.getFunctionName()?.replace(CAPTURED, '') ?? null
  const isEdit = script.linesAbove !== undefined
  const isMisnamed = name?.includes(HANDLE) === true || (isEdit && name === 'eval')
  function textAt(where: string): string {
    const text = `${frame}`.replace(CAPTURED, '')
    const start = text.lastIndexOf(frame.getScriptNameOrSourceURL() ?? ownName)
    const placed = text.slice(0, start) + where + (text.endsWith(')') ? ')' : '')
    return isMisnamed ? unnamed(placed) : placed
  }
  const shownName = isEdit ? script.file : frame.getScriptNameOrSourceURL()
  const overrides: Record<PropertyKey, unknown> = {
    __proto__: null,
    getFileName: () => script.file,
    getScriptNameOrSourceURL: () => shownName,
    getLineNumber: () => at.line,
    getColumnNumber: () => at.column,
    getEnclosingLineNumber: () => enclosing().line,
    getEnclosingColumnNumber: () => enclosing().column,
    getFunctionName: () => (isMisnamed ? null : name),
    toString: () => textAt(`${shownName}:${at.line}:${at.column}`),
    ...(isEdit && { isEval: () => false, getEvalOrigin: () => undefined }),
  }
  const proxy = new Proxy(frame, {
    get(target, key) {
      const value: unknown = overrides[key] ?? Reflect.get(target, key)
      return typeof value === 'function' ? value.bind(target) : value
    },
  })
  corrected.add(proxy)
  if ('original' in at) {
    mappedTexts.set(proxy, () => {
      const original = at.original()
      return original && textAt(original)
    })
  }
  return proxy
}

export const isMovedByEdit = (frame: Frame): boolean => mappedTexts.has(frame)

/** For a formatter that would go by the source map from before the edit. It prints a frame with no file as it is. */
export function mappedAfterEdit(frame: Frame): Frame {
  const text = mappedTexts.get(frame)?.()
  if (!text) return frame
  const [nothing, no] = [(): undefined => undefined, (): boolean => false]
  const fileless = { getFileName: nothing, getScriptNameOrSourceURL: nothing, isNative: no, isEval: no }
  return { ...fileless, getEvalOrigin: () => 'node:edit', toString: () => text } as unknown as Frame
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
