import { existsSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, isAbsolute, join, relative, resolve } from 'node:path'
import { type Config, type OutputOptions, type Settings, withDefaults } from '../../config/config'
import { findConfig, readSettings } from '../../config/load'
import { validate } from '../../config/validate'
import { defaultInclude } from '../../config/workspace'
import { say } from '../../platform/messages'
import { whyNothing } from '../../start/nothing-traced'
import { parseFlags, UsageError } from '../command'
import { spawnAsHeir } from '../inheritance'
import { printFindings } from '../run-findings'
import { printSummary } from '../run-summary'
import { passSignalsOn } from '../signals'
import { endAs, type Fate, fateOf, spawnTraced } from '../traced-child'

export const help = `Usage: tracer run [flags] app.js [arguments]
       tracer run [flags] -- npm start

Runs an app traced, and ends as the app ended. With no config, deep, internals, http, queries, fold, capture.locals and
capture.changes are on. With one, internals is on unless it sets internals, deep or editable. With no config, --out or
--summary, a server's long start-up is shortened, and the run ends with its worst findings.

  --hot                apply each save to the running app, or restart it where that cannot be done
  --quiet              print no calls, only the findings at the end
  --include SELECTOR   what to trace, in place of the config's include; may be repeated
  --exclude SELECTOR   what to leave alone, on top of the config's exclude; may be repeated
  --lines SELECTOR     record which lines of these functions ran, and their variables; may be repeated
  --library NAME       record each call that the app makes into this package; may be repeated
  --no-fold            record every call, however often its function runs
  --startup            show all the calls of a long start-up
  --summary            print a table of statistics at the end, also after Ctrl-C, in place of the default tree
  --out FILE           append the calls to FILE as JSONL, in place of the default tree`

const FLAGS = {
  hot: { type: 'boolean' },
  quiet: { type: 'boolean' },
  include: { type: 'string', multiple: true },
  exclude: { type: 'string', multiple: true },
  lines: { type: 'string', multiple: true },
  library: { type: 'string', multiple: true },
  'no-fold': { type: 'boolean' },
  out: { type: 'string' },
  startup: { type: 'boolean' },
  summary: { type: 'boolean' },
} as const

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
  const isElsewhere = entry !== undefined && (relative('.', entry).startsWith('..') || isAbsolute(relative('.', entry)))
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

const printsCalls = ({ type, file }: OutputOptions): boolean =>
  type === 'tree' ? file === undefined || file === '-' : type === 'jsonl' && file === '-'

async function runTraced(command: string[], config: Config): Promise<Fate> {
  const child = spawnAsHeir((options) => spawnTraced(command, config, options))
  const settle = passSignalsOn(() => child, config.runFolder as string)
  return settle(await fateOf(child, command))
}

export async function run(args: string[]): Promise<void> {
  const { own, command, entry: written } = split(args)
  if (own.includes('--help')) return console.log(help)
  const { flags } = parseFlags(own, FLAGS)
  if (command.length === 0) throw new UsageError('the app to run is missing')
  const entry = written && findEntry(written)
  const file = findConfig(entry)
  const settings: Settings = file ? readSettings(file) : {}
  const {
    include = settings.include,
    exclude = [],
    libraries = [],
    lines = [],
  } = validate(
    JSON.parse(
      JSON.stringify({ include: flags.include, exclude: flags.exclude, libraries: flags.library, lines: flags.lines }),
    ),
  )
  const added: OutputOptions[] = flags.out
    ? [{ type: 'jsonl', file: flags.out === '-' ? '-' : resolve(flags.out) }]
    : []
  const root = rootFor(file, entry)
  const runFolder = mkdtempSync(join(tmpdir(), 'tracer-run-'))
  if (flags.summary) added.push({ type: 'handover', file: runFolder })
  const isPlain = file === undefined && added.length === 0
  const forFindings: OutputOptions = { type: 'latest', file: runFolder }
  const config = withDefaults(
    {
      // A config that asks for probes alone gets no wrappers.
      internals: !settings.deep && !settings.editable,
      ...(file === undefined && {
        deep: true,
        http: true,
        queries: true,
        capture: { locals: true, changes: true },
        include: defaultInclude(root),
        fold: true,
        tidiesPackages: true,
      }),
      ...settings,
      runFolder,
      ...(include && { include }),
      ...(added.length > 0 && { enabled: true, outputs: [...withoutDefaultTree(settings.outputs), ...added] }),
      ...(isPlain && { outputs: [{ type: 'tree', shortensStartup: !flags.startup }, forFindings] }),
      ...(flags.quiet && {
        outputs: [...(settings.outputs ?? []).filter((output) => !printsCalls(output)), ...added, forFindings],
      }),
      ...(flags['no-fold'] && { fold: false }),
      ...(flags.hot && { hot: true, editable: true }),
      ...(flags.lines && settings.lines !== true && { lines: [...(settings.lines || []), ...(lines as string[])] }),
      exclude: [...(settings.exclude ?? []), ...exclude],
      libraries: [...(settings.libraries ?? []), ...libraries],
    },
    root,
    file,
  )
  const runApp = flags.hot ? (require('../hot/supervisor') as typeof import('../hot/supervisor')).runHot : runTraced
  const fate = await runApp(command, config)
    .then(async (ended) => {
      const left = readdirSync(runFolder)
      const entries = left
        .filter((name) => name.endsWith('.entry'))
        .map((name) => readFileSync(join(runFolder, name), 'utf8'))
      if (!left.includes('traced')) say(whyNothing(config, entries, command))
      if (flags.summary && left.some((name) => name === 'traced' || name.endsWith('.json'))) printSummary(runFolder)
      if (isPlain || flags.quiet) await printFindings(runFolder, root, flags.out === '-' ? undefined : flags.out)
      return ended
    })
    .finally(() => rmSync(runFolder, { recursive: true, force: true }))
  endAs(fate)
}
