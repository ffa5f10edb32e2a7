import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { Family } from '../../control/family'
import type { Reloaded, ReloadRequest } from '../../control/protocol'
import { expectWords, parseFlags, print } from '../command'
import { pidIn, printAnswer, TRIAL_FLAGS, termsIn } from '../live'

export const help = `Usage: tracer reload PID FILE... [flags]

Applies the files, as they are now, to a running process and its workers, whole or not at all, and lists the functions.
The process needs "control": "modify" and "editable". "tracer reset" undoes it.

  --canary SHARE        send only this share of calls to the new code, such as 0.1; reload again to change the share
  --rollback-on-error   undo it at the new code's first throw or rejection
  --json                print a line of JSON for each function`

/** No thread is changed unless all can be. */
async function check(pid: number, request: ReloadRequest, written: string[]): Promise<void> {
  const family = new Family(pid)
  const held = new Set<string>()
  for await (const { row } of family.ask('reload', { ...request, isCheck: true }))
    for (const file of 'held' in row ? row.held : []) held.add(file)
  if (family.isIncomplete) throw new Error('nothing was reloaded, since not every thread can take the edit')
  const unknown = written.find((file) => !held.has(resolve(file)))
  if (unknown)
    throw new Error(`nothing was reloaded: ${unknown} has not been loaded, or is not "editable"; leave a new file out`)
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, TRIAL_FLAGS)
  expectWords(words, 'PID', 'FILE...')
  const [pid, written] = [pidIn(words), words.slice(1)]
  const request = { files: written.map((file) => resolve(file)), ...termsIn(flags) }
  const missing = written.find((file) => !existsSync(file))
  if (missing) throw new Error(`there is no file ${missing}`)
  await check(pid, request, written)
  let hasChanges = false
  function text(row: Reloaded): string[] {
    if (!('id' in row)) return []
    hasChanges = true
    if (row.how === 'shared') return [`${row.id}  now takes ${Number((request.canary * 100).toPrecision(6))}% of calls`]
    return [`${row.id}  ${row.how}${row.ranOnlyAtStart ? ', but it has not run since the app started' : ''}`]
  }
  await printAnswer(pid, 'reload', request, flags.json, text)
  if (!flags.json) print(hasChanges ? `Reloaded. Undo it with: tracer reset ${pid}` : 'No code has changed.')
}
