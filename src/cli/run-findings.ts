// The last words of `tracer run`: the worst that `explain` finds in the run's temporary trace.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { paintFor } from '../outputs/text/style'
import { latestFiles } from '../outputs/writing/latest-files'
import { reasonOf, say } from '../platform/messages'
import { fullId, type Thread } from '../traces/call-id'
import { Explainer } from '../traces/explain/explain'
import type { Finding } from '../traces/explain/finding'
import { readTraces } from '../traces/read'
import type { Shown } from '../traces/shown'
import { counted } from '../values/counted'
import { findingText } from './finding-text'

const MAX_SHOWN = 3
const NEED_NO_WHOLE_TREE: Finding['finding'][] = ['error', 'stuck', 'transaction', 'memory']

async function findingsIn(files: string[], isCut: boolean, root: string): Promise<Finding[]> {
  // Source is looked for near a trace.
  const explainer = new Explainer([join(root, 'trace.jsonl')])
  let wholeSince = isCut ? undefined : -Infinity
  let thread: Thread | undefined
  function add(call: Shown, bytes: number): void {
    thread ??= call.record
    wholeSince ??= call.record.start + call.record.ms
    explainer.add(call, bytes)
  }
  const contents = await readTraces(files, add, { onEvent: explainer.onEvent, quiet: true })
  // A call that has lost its children would be blamed for their time.
  const isSure = ({ finding, example }: Finding): boolean =>
    NEED_NO_WHOLE_TREE.includes(finding) || (example?.record.start ?? 0) >= (wholeSince ?? 0)
  // `--out` appends, so there an id alone may mean an earlier run's call.
  const withFullId = (found: Finding): Finding =>
    thread && found.callId?.includes(':') === false ? { ...found, callId: fullId(thread, found.callId) } : found
  return explainer.finish(contents).filter(isSure).map(withFullId)
}

/** It never throws, since the run has to end as the app did. `out` is the file that the run was recorded to, if any. */
export async function printFindings(runFolder: string, root: string, out?: string): Promise<void> {
  try {
    const { older, newer, cutMark } = latestFiles(runFolder)
    const isCut = existsSync(cutMark)
    const findings = await findingsIn([older, newer].filter(existsSync), isCut, root)
    if (findings.length === 0) return
    const paint = paintFor(process.stderr.isTTY)
    const texts = findings
      .slice(0, MAX_SHOWN)
      .map((finding, index) => findingText(finding, index + 1, paint, out ? [out] : []))
    const title = `${counted(findings.length, 'finding')} in ${isCut ? 'the last part of ' : ''}this run`
    const advice = `; these are the worst. For all, record with --out FILE, and run "tracer explain FILE"`
    // Unlike a bare write, this survives a reader that has gone.
    console.error(`\ntracer: ${title}${findings.length > MAX_SHOWN ? advice : ''}\n\n${texts.join('\n').trimEnd()}`)
  } catch (error) {
    say(`cannot look for findings: ${reasonOf(error)}`)
  }
}
