#!/usr/bin/env node
import { ConfigError } from '../config/config'
import { suggestion } from '../config/spelling'
import { reasonOf, say } from '../platform/messages'
import { type Command, UsageError } from './command'

const COMMANDS: Record<string, string> = {
  run: 'run an app traced, with or without a config',
  init: 'write a starter tracer.config.json',
  check: 'validate the config, and say what each selector matches',
  report: 'print the statistics or the call trees of JSONL traces',
  show: 'print one call of a JSONL trace whole, with its source and its values by line',
  explain: 'say what is wrong in JSONL traces, worst first',
  diff: 'compare the JSONL traces of two runs',
  view: 'write one HTML page with findings, requests, a timeline, a call tree and a table',
  ps: 'list the running processes that have "control" on',
  list: "list a process's traced and skipped functions, and its swaps",
  watch: 'stream the calls of some functions of a process',
  top: 'show live statistics of a process',
  pending: 'show the unfinished calls of a process',
  dump: 'have a process write its recorder to a file',
  swap: 'replace a function of a process',
  reload: 'apply edited files to a process, which keeps its state',
  reset: 'undo all that the command line did to a process',
  on: "switch a process's recording on",
  off: "switch a process's recording off",
}

const HELP = `Usage: tracer <command> [arguments]

${Object.entries(COMMANDS)
  .map(([name, summary]) => `  ${name.padEnd(9)}${summary}`)
  .join('\n')}

Each command has --help.`

async function main([name, ...args]: string[]): Promise<void> {
  if (name === '--version') return console.log((require('../../package.json') as { version: string }).version)
  if (name === '--help' || name === '-h' || name === 'help') return console.log(HELP)
  if (name === undefined) {
    process.exitCode = 2
    return console.error(HELP)
  }
  if (!Object.hasOwn(COMMANDS, name))
    throw new UsageError(`unknown command "${name}"; ${suggestion(name, Object.keys(COMMANDS))}`)
  const command = require(`./commands/${name}`) as Command
  // After the app's file, a flag of `run` is the app's.
  const own = name === 'run' ? args.slice(0, 1) : args
  if (own.includes('--help') || own.includes('-h')) return console.log(command.help)
  try {
    await command.run(args)
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${error.message} (see "tracer ${name} --help")`) : error
  }
}

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') say(`cannot write the output: ${error.message}`)
  process.exit(error.code === 'EPIPE' ? 0 : 1)
})

main(process.argv.slice(2)).catch((error: unknown) => {
  say(reasonOf(error).replace(/^tracer: /, ''))
  process.exitCode = error instanceof UsageError || error instanceof ConfigError ? 2 : 1
})
