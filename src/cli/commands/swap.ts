import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { expectWords, parseFlags } from '../command'
import { pidIn, printAnswer, TRIAL_FLAGS, termsIn } from '../live'

export const help = `Usage: tracer swap PID selector FILE [flags]

Replaces one function of a running process with the default export of FILE, ESM or CommonJS, read afresh.
Under "editable", FILE may hold just a function or a method, and may use what the old one saw: imports, variables,
#private names and super.
The process needs "control": "modify". "tracer list" shows how old and new are doing, and "tracer reset" undoes it.

  --canary SHARE        send only this share of calls to it, such as 0.1
  --rollback-on-error   restore the original at its first throw or rejection
  --json                print the function's id as JSON`

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, TRIAL_FLAGS)
  expectWords(words, 'PID', 'selector', 'FILE')
  const [pid, selector, file] = [pidIn(words), words[1] as string, resolve(words[2] as string)]
  const request = { selector, file, ...termsIn(flags) }
  if (!existsSync(file)) throw new Error(`there is no file ${file}`)
  await printAnswer(pid, 'swap', request, flags.json, ({ id }) => `Swapped ${id}. Undo it with: tracer reset ${pid}`)
}
