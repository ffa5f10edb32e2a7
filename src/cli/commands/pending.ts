import { nameOf } from '../../control/client'
import { Family } from '../../control/family'
import { askPending } from '../../control/pending-client'
import type { Pending, PendingCall } from '../../control/protocol'
import { say } from '../../platform/messages'
import type { RunningFrame } from '../../runtime/running-calls'
import { placeText } from '../../traces/shown'
import { expectWords, parseFlags, print, printJson } from '../command'
import { JSON_FLAG, pidIn, sourceOf } from '../live'
import { printLine } from '../print-tree'

export const help = `Usage: tracer pending PID [--json]

Shows what is stuck: up to 10,000 unfinished calls with their age, arguments and parents, oldest first.
It knows only the calls that began while recording was on, and says what else it cannot know.
If the event loop is blocked, it shows the function and line that are running, and their callers.
It covers the process's worker threads and child processes too.`

function printCall(call: PendingCall, source: string): void {
  const { record, parents } = call
  const above = parents.length > 0 ? parents.join(' < ') : record.parent !== null && `#${record.parent}`
  printLine({ shown: call, source }, above ? [['cyan', `in ${above}`]] : [])
}

function printStack(whose: string, stack: RunningFrame[]): void {
  const [innermost = "Node's own code", ...callers] = stack.map(
    ({ name, file, line }) => `${name}  ${placeText(file, line)}`,
  )
  print(`${whose} is blocked in ${innermost}`)
  for (const caller of callers) print(`  called by ${caller}`)
}

function unknowns({ enabled, limits }: Pending, pid: number): string[] {
  if (!enabled)
    return [`recording is off, so unfinished calls are not known; run "tracer on ${pid}", and ask again later`]
  if (!limits) return []
  const { sample, http, steppedDown } = limits
  const notes = [
    !http && '"http" is off, so requests are not known',
    sample < 1 &&
      (http
        ? `with "sample": ${sample}, every unfinished request and statement is known, but only the functions of those that were sampled`
        : `with "sample": ${sample}, only the calls that were sampled are known`),
    steppedDown > 0 &&
      'the budget has stepped some functions down, so their calls are not known; "tracer list" has each step',
  ]
  return notes.filter((note) => note !== false)
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'PID')
  const family = new Family(pidIn(words))
  const answers = family.askWith(async function* (member, options) {
    yield await askPending(member, options)
  })
  const notes = new Set<string>()
  let isAllDone = true
  for await (const { member, row: pending } of answers) {
    const { stack, calls, dropped, enabled } = pending
    if (stack && flags.json) printJson({ v: 1, type: 'blocked', ...member, stack })
    else if (stack) printStack(nameOf(member), stack)
    for (const call of calls) {
      if (flags.json) printJson(call.record)
      else printCall(call, sourceOf(family, member))
    }
    if (dropped > 0) say(`${dropped} rows were dropped, since there were too many to keep up with`)
    for (const note of unknowns(pending, family.pid)) notes.add(note)
    isAllDone &&= enabled && !stack && calls.length === 0
  }
  if (family.isIncomplete) process.exitCode = 1
  else if (isAllDone && !flags.json) say('no call is unfinished')
  for (const note of notes) say(note)
}
