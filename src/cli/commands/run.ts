import { spawn } from 'node:child_process'
import { existsSync, realpathSync } from 'node:fs'
import { constants } from 'node:os'
import { dirname, relative, resolve } from 'node:path'
import { isatty } from 'node:tty'
import { type Config, type OutputOptions, type Settings, withDefaults } from '../../config/config'
import { findConfig, RUN_CONFIG, readSettings } from '../../config/load'
import { validate } from '../../config/validate'
import { parseFlags, UsageError } from '../command'
import { collectSummary } from '../run-summary'

export const help = `Usage: tracer run [flags] app.js [arguments]
       tracer run [flags] -- npm start

Runs an app traced, and ends as the app ended. With no config, deep and internals are on. With one, internals is on
unless it sets internals or deep.

  --include SELECTOR   what to trace, in place of the config's include; may be repeated
  --exclude SELECTOR   what to leave alone, on top of the config's exclude; may be repeated
  --summary            print a table of statistics at the end, also after Ctrl-C, in place of the default tree
  --out FILE           append the calls to FILE as JSONL, in place of the default tree`

const FLAGS = {
  include: { type: 'string', multiple: true },
  exclude: { type: 'string', multiple: true },
  out: { type: 'string' },
  summary: { type: 'boolean' },
} as const
const PASSED_ON = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'] as const

/** Our flags end at `--` or at the app's file. */
function split(args: string[]): { own: string[]; command: string[]; entry?: string } {
  let index = 0
  for (let arg = args[0]; arg?.startsWith('-') && arg !== '--'; arg = args[index]) {
    index += FLAGS[arg.slice(2) as keyof typeof FLAGS]?.type === 'string' ? 2 : 1
  }
  const [own, [first, ...rest]] = [args.slice(0, index), args.slice(index)]
  if (first === '--') return { own, command: rest }
  return { own, command: first ? [process.execPath, first, ...rest] : [], entry: first }
}

function rootFor(file: string | undefined, entry: string | undefined): string {
  if (file) return realpathSync(dirname(file))
  const isElsewhere = entry !== undefined && relative('.', entry).startsWith('..')
  return isElsewhere ? dirname(entry) : process.cwd()
}

function findEntry(written: string): string {
  try {
    return require.resolve(resolve(written))
  } catch {
    const advice = existsSync(written) ? '' : `; for a command, write "tracer run -- ${written}"`
    throw new UsageError(`there is no file ${written} to run${advice}`)
  }
}

/** `tracer init` spells the default out. */
function withoutDefaultTree(outputs: OutputOptions[] = []): OutputOptions[] {
  return outputs.filter((output) => output.type !== 'tree' || Object.keys(output).length > 1)
}

export async function run(args: string[]): Promise<void> {
  const { own, command, entry: written } = split(args)
  if (own.includes('--help')) return console.log(help)
  const { flags } = parseFlags(own, FLAGS)
  if (command.length === 0) throw new UsageError('the app to run is missing')
  const entry = written && findEntry(written)
  const file = findConfig(entry)
  const settings: Settings = file ? readSettings(file) : {}
  const { include = settings.include, exclude = [] } = validate(
    JSON.parse(JSON.stringify({ include: flags.include, exclude: flags.exclude })),
  )
  const added: OutputOptions[] = flags.out
    ? [{ type: 'jsonl', file: flags.out === '-' ? '-' : resolve(flags.out) }]
    : []
  const summary = flags.summary ? collectSummary() : undefined
  if (summary) added.push(summary.output)
  const config = withDefaults(
    {
      // A config that asks for probes alone gets no wrappers.
      internals: !settings.deep,
      deep: file === undefined,
      ...settings,
      ...(include && { include }),
      ...(added.length > 0 && { enabled: true, outputs: [...withoutDefaultTree(settings.outputs), ...added] }),
      exclude: [...(settings.exclude ?? []), ...exclude],
    },
    rootFor(file, entry),
    file,
  )
  endAs(await runTraced(command, config).finally(() => summary?.print()))
}

function runTraced([program, ...args]: string[], config: Config): Promise<number | NodeJS.Signals> {
  const preload = `--require ${JSON.stringify(resolve(__dirname, '../../../register.cjs'))}`
  const env = {
    ...process.env,
    [RUN_CONFIG]: JSON.stringify(config),
    NODE_OPTIONS: `${preload} ${process.env.NODE_OPTIONS ?? ''}`.trim(),
  }
  // On Windows, npm and its like are scripts that only a shell can start.
  const shell = process.platform === 'win32' && program !== process.execPath
  const child = spawn(program as string, args, { stdio: 'inherit', env, shell })
  // A terminal sends Ctrl-C to the app too, and a second one would cut its shutdown short.
  const fromTerminal = (signal: string): boolean =>
    (signal === 'SIGINT' || signal === 'SIGQUIT') && [0, 1, 2].some(isatty)
  for (const signal of PASSED_ON) process.on(signal, () => fromTerminal(signal) || child.kill(signal))
  return new Promise((done, fail) => {
    child.on('error', (error) => fail(new Error(`cannot start ${program}: ${error.message}`)))
    child.on('exit', (code, signal) => done(signal ?? (code as number)))
  })
}

function endAs(fate: number | NodeJS.Signals): void {
  process.exitCode = typeof fate === 'number' ? fate : 128 + constants.signals[fate]
  if (typeof fate === 'number') return
  process.removeAllListeners(fate)
  process.kill(process.pid, fate)
}
