import type { Call } from '../runtime/call'
import { durationOf, startOf } from '../runtime/record'
import type { Site } from '../runtime/site'
import { pid, threadId } from '../system'
import { toJson } from '../values/json'
import { printable } from '../values/printable'

const sitePart = new WeakMap<Site, string>()

/** The JSON of `toRecord(call)`, without making the object. What a site always says is worked out once. */
export function recordLine(call: Call): string {
  const { site, args, result, error, callSite } = call
  let fixed = sitePart.get(site)
  if (fixed === undefined) {
    const { module, name, kind } = site
    fixed = printable(toJson({ pid, thread: threadId, module, name, kind }).slice(1, -1))
    sitePart.set(site, fixed)
  }
  let rest = args === undefined ? '' : `,"args":${toJson(args)}`
  rest += `,"outcome":"${call.outcome}"`
  if (result !== undefined) rest += `,"result":${toJson(result)}`
  if (error !== undefined) rest += `,"error":${toJson(error)}`
  if (callSite !== undefined) rest += `,"callSite":${toJson(callSite)}`
  return `{"v":1,"type":"call","id":${call.id},"parent":${call.parentId},${fixed},"start":${startOf(call)},"ms":${durationOf(call)}${printable(rest)}}\n`
}

export function droppedLine(count: number): string {
  return `${toJson({ v: 1, type: 'dropped', pid, thread: threadId, count })}\n`
}
