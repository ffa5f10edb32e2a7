// Reads the stack. When the outputs close, that completes the calls on it: how long they were busy, and at which line.

import { wholeStack } from '../disguise/stack-frames'
import { now, path } from '../platform/system'
import { BLOCKING_MS, type Call, nearestWithId } from './call'
import { type FunctionPlace, functionPlace } from './call-site'
import { asOwnWork, current } from './context'
import { rounded } from './details'
import { type Frame, recordFrames, untimedCall } from './failures/frames'
import { countedSites } from './sampling/counting'
import { policy } from './sampling/policy'
import { settings } from './settings'
import type { Site } from './site'

const MAX_COUNTED_FRAMES = 100
const MAX_RUNNING_FRAMES = 100

/** Counts the stretch that is still going on, as `leave` would. The innermost call comes first. */
function countStretches(calls: Call[], time: number): void {
  let aboveMs = 0
  for (const call of calls) {
    const elapsedMs = time - call.stretchStart
    const ownMs = elapsedMs - aboveMs
    const { awaits, yields } = call.site.traits
    call.heldMs += ownMs
    call.stretchStart = time
    aboveMs = elapsedMs
    if (!call.probed || !(awaits || yields) || !call.hasId || call.heldMs <= BLOCKING_MS) continue
    // Children that have ended in this stretch are taken off `heldMs` alone.
    call.noted.stretchMs = Math.max(call.noted.stretchMs ?? 0, rounded(Math.min(ownMs, call.heldMs)))
  }
}

/** A module's name need not be its path, as with a linked package, but both end alike. */
const keyOf = (file: string, line: number | undefined): string => `${path.basename(file)}:${line}`
const lastPart = (name: string): string => name.slice(name.lastIndexOf('.') + 1)

function groupBy<T>(items: T[], key: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>()
  for (const item of items) {
    const group = groups.get(key(item)) ?? []
    group.push(item)
    groups.set(key(item), group)
  }
  return groups
}

/** Several functions may start on one line. */
function narrowByName(frames: FunctionPlace[], calls: Call[]): FunctionPlace[] {
  const { site } = calls[0] as Call
  if (calls.some((call) => call.site !== site)) return frames
  const named = frames.filter(({ name }) => lastPart(name) === lastPart(site.name))
  return named.length >= calls.length ? named : frames
}

/** A frame may have no call, as when its function is folded. A call gets a line if all frames that could be its own agree. */
function pairUp(calls: Call[], frames: FunctionPlace[]): void {
  const spare = frames.length - calls.length
  if (spare < 0) return
  let agreeUpTo = 0
  calls.forEach((call, index) => {
    const { at } = frames[index] as FunctionPlace
    agreeUpTo = Math.max(agreeUpTo, index)
    while (agreeUpTo < index + spare && frames[agreeUpTo + 1]?.at === at) agreeUpTo++
    if (call.hasId && at !== undefined && agreeUpTo === index + spare) call.noted.at = at
  })
}

function siteAt(sites: Map<string, Site[]>, { file, line, name }: FunctionPlace): Site | undefined {
  const alike = sites.get(keyOf(file, line)) ?? []
  return alike.length > 1 ? alike.find((each) => lastPart(each.name) === lastPart(name)) : alike[0]
}

/** The functions that are only counted, and run above the innermost call with an id. */
function addCountedCalls(places: FunctionPlace[]): void {
  const beneath = nearestWithId(current.running)
  const sites = groupBy([...countedSites], ({ module, line }) => keyOf(module, line))
  const end = places.findIndex(
    ({ file, line }) => beneath && keyOf(file, line) === keyOf(beneath.site.module, beneath.site.line),
  )
  const frames = places.slice(0, end < 0 ? undefined : end).flatMap((place): Frame | Frame[] => {
    const site = siteAt(sites, place)
    if (!site?.counter || !policy.throttle.isFolded(site)) return []
    // One call in some is timed, and that would have happened again by now if its calls were ending.
    const call = untimedCall(site, Math.max(site.counter.pickedAt, beneath?.startedAt ?? 0), beneath)
    if (place.at !== undefined) call.noted.at = place.at
    return { call }
  })
  frames.length = Math.min(frames.length, MAX_COUNTED_FRAMES)
  for (const [index, frame] of frames.entries()) frame.above = frames[index + 1]
  recordFrames(frames, beneath)
}

function noteLines(calls: Call[]): void {
  // A line at which one waited earlier is out of date.
  for (const { details } of calls) delete details?.at
  const places = wholeStack().flatMap((frame) => functionPlace(frame) ?? [])
  if (policy.folding) addCountedCalls(places)
  const frames = groupBy(places, ({ file, line }) => keyOf(file, line))
  for (const [key, group] of groupBy(calls, ({ site }) => keyOf(site.module, site.line)))
    pairUp(group, narrowByName(frames.get(key) ?? [], group))
}

/** A function on the stack, and the line of the original source at which it runs. */
export interface RunningFrame {
  name: string
  file: string
  line?: number
}

/** The top level of a module, placed as if it were a function that starts where it now runs. */
const asFunction = (frame: NodeJS.CallSite): NodeJS.CallSite =>
  ({
    getFileName: () => frame.getFileName(),
    getFunctionName: () => frame.getFunctionName() ?? '(top level)',
    getLineNumber: () => frame.getLineNumber(),
    getColumnNumber: () => frame.getColumnNumber(),
    getEnclosingLineNumber: () => frame.getLineNumber(),
    getEnclosingColumnNumber: () => frame.getColumnNumber(),
  }) as NodeJS.CallSite

/** The innermost frames that are not Node's, traced or not. A traced function has its site's name, which no minifier has changed. */
export function runningFrames(knownSites: Site[]): (RunningFrame & { site?: Site })[] {
  const frames = wholeStack().filter((frame) => !frame.getFileName()?.startsWith('node:'))
  const sites = groupBy(knownSites, ({ module, line }) => keyOf(module, line))
  return frames.slice(0, MAX_RUNNING_FRAMES).flatMap((frame) => {
    const own = functionPlace(frame)
    const place = own ?? functionPlace(asFunction(frame))
    if (!place) return []
    const file = path.isAbsolute(place.file)
      ? path.relative(settings.root, place.file).replaceAll(path.sep, '/')
      : place.file
    const site = own && siteAt(sites, own)
    // Two files may have the same name, and two functions the same line.
    const isSame = site?.module === file && (site.body !== undefined || place.name !== '')
    return {
      name: isSame ? site.name : place.name || '(anonymous)',
      file,
      line: place.at,
      site: isSame ? site : undefined,
    }
  })
}

export function completeRunningCalls(): void {
  const calls: Call[] = []
  for (let call = current.running; call; call = call.caller) calls.push(call)
  if (!calls.some(({ hasId }) => hasId) && !(policy.folding && countedSites.size > 0)) return
  try {
    asOwnWork(() => noteLines(calls))
  } catch {
    // The stack is nearly full. The records go without lines.
  }
  countStretches(calls, now())
}
