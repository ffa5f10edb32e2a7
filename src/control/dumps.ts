// Has each recorder write its dump, also on top of a blocked stack.
import { now } from '../platform/system'
import { type Call, nearestWithId, State } from '../runtime/call'
import { activeCall } from '../runtime/context'
import { untimedCall } from '../runtime/failures/frames'
import { giveId } from '../runtime/recording'
import { allSites, subscribers } from '../runtime/registry'
import { runningFrames } from '../runtime/running-calls'
import { BLOCKED_AFTER_MS } from './protocol'

export const dumpAll = (running?: Call[]): string[] =>
  [...subscribers].flatMap((subscriber) => subscriber.dump?.(running) ?? [])

/** The functions that run above the innermost call with an id get calls, which only the dump has. */
export function dumpWhileBlocked(): string[] {
  const beneath = nearestWithId(activeCall())
  const frames = runningFrames(allSites())
  const own = frames.find(({ site }) => site !== undefined && site === beneath?.site)
  if (beneath && own?.line) beneath.noted.at = own.line
  const running: Call[] = []
  for (const { site, line } of frames.slice(0, own && frames.indexOf(own)).reverse()) {
    if (site === undefined) continue
    const parent = running.at(-1) ?? beneath
    const call = untimedCall(site, Math.max(now() - BLOCKED_AFTER_MS, beneath?.startedAt ?? 0), parent)
    giveId(call, State.Kept)
    if (line) call.noted.at = line
    running.push(call)
  }
  return dumpAll(running)
}
