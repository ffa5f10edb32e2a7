import { readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { findConfig, loadConfig } from '../config/load'
import { Selection } from '../config/selection'
import type { Selector } from '../config/selector'
import { selectedBuiltins } from '../hooks/builtins'
import { stripTypes } from '../hooks/node-support'
import { reasonOf } from '../messages'
import { type Entry, inventory } from '../rewrite/inventory'
import { counted, expectWords, parseFlags, print, printJson } from './command'
import { sourceFiles } from './source-files'

export const help = `Usage: tracer check [--json]

Validates the config, and says what each selector matches and which functions cannot be wrapped. It reads the source
and runs none of it, so functions that are made at run time are missing. TRACER_DEBUG=1 shows those as the app loads.

  --json   one JSON object a line, with every module and function`

const MAX_LISTED = 8

interface Module {
  module: string
  /** Undefined when the source cannot be read. */
  functions: Entry[] | undefined
  unreadable?: string
}

interface Match {
  key: string
  selector: string
  modules: string[]
  functions: string[]
}

function readModule(module: string, file: string, internals: boolean): Module {
  const isTypeScript = /\.[cm]?tsx?$/.test(file)
  let failure: unknown
  for (const format of /\.m.s$/.test(file) ? (['module'] as const) : (['commonjs', 'module'] as const)) {
    try {
      const text = readFileSync(file, 'utf8')
      return { module, functions: inventory(isTypeScript ? stripTypes(text, file) : text, format, internals) }
    } catch (error) {
      failure = error
    }
  }
  // Under a compiler these are traced all the same.
  return {
    module,
    functions: undefined,
    unreadable: isTypeScript || file.endsWith('x') ? undefined : reasonOf(failure),
  }
}

function readBuiltin(module: string): Module {
  const properties = Object.entries(Object.getOwnPropertyDescriptors(require(module)))
  const functions = properties.flatMap(([name, { value }]) => {
    if (typeof value !== 'function') return []
    const methods = Object.getOwnPropertyNames(value.prototype ?? {}).filter((key) => key !== 'constructor')
    return methods.length > 0 ? methods.map((key) => `${name}.${key}`) : name
  })
  return { module, functions: functions.map((name) => ({ name, internal: false })) }
}

function matchOf(
  key: string,
  selector: Selector,
  modules: Module[],
  counts: (module: string, entry: Entry) => boolean,
): Match {
  const match: Match = { key, selector: selector.text, modules: [], functions: [] }
  for (const { module, functions } of modules.filter(({ module }) => selector.matchesModule(module))) {
    const found = functions?.filter((entry) => selector.matches(module, entry.name) && counts(module, entry))
    if (!selector.hasName || !found || found.length > 0) match.modules.push(module)
    for (const { name } of found ?? []) match.functions.push(`${module}#${name}`)
  }
  return match
}

function printMatch({ key, selector, modules, functions }: Match): void {
  const hint = isBuiltin(`node:${selector.split('#')[0]}`) ? `; for the built-in, write "node:${selector}"` : ''
  const found = `${counted(functions.length, 'function')} in ${counted(modules.length, 'module')}`
  print(`${key} "${selector}" matches ${modules.length === 0 ? `nothing${hint}` : found}`)
  for (const module of modules.slice(0, MAX_LISTED)) {
    const names = functions.flatMap((id) => (id.startsWith(`${module}#`) ? id.slice(module.length + 1) : []))
    const more = names.length > MAX_LISTED ? `, and ${names.length - MAX_LISTED} more` : ''
    print(`  ${module}${names.length > 0 ? `: ${names.slice(0, MAX_LISTED).join(', ')}${more}` : ''}`)
  }
  if (modules.length > MAX_LISTED) print(`  and ${modules.length - MAX_LISTED} more (--json lists them all)`)
}

export function run(args: string[]): void {
  const { flags, words } = parseFlags(args, { json: { type: 'boolean' } })
  expectWords(words)
  const config = loadConfig(findConfig())
  const selection = new Selection(config)
  const unfiltered = new Selection({ ...config, exclude: [] })
  const files = [...sourceFiles(selection)].filter(([module]) => unfiltered.includesModule(module))
  const modules = [
    ...files.map(([module, file]) => readModule(module, file, selection.hasInternals(module))),
    ...selectedBuiltins(unfiltered).map(readBuiltin),
  ]
  const selected = modules.filter(({ module }) => selection.includesModule(module))
  const isWanted = (module: string, { name, internal }: Entry): boolean =>
    selection.includes(module, name) && (!internal || selection.includesInternal(module, name))
  const isWrapped = (module: string, entry: Entry): boolean => !entry.skipped && isWanted(module, entry)
  const outputMatches = config.outputs.flatMap(({ match }) => match ?? [])
  const matches = [
    ...selection.include.map((selector) => matchOf('include', selector, selected, isWrapped)),
    ...selection.exclude.map((selector) => matchOf('exclude', selector, modules, () => true)),
    ...(config.internals === true ? [] : selection.internals).map((selector) =>
      matchOf('internals', selector, selected, isWrapped),
    ),
    ...new Selection({ ...config, include: outputMatches }).include.map((selector) =>
      matchOf('match', selector, selected, isWrapped),
    ),
  ]
  const skips = selected.flatMap(({ module, functions, unreadable }) => [
    ...(unreadable ? [{ id: module, skipped: `its source cannot be read: ${unreadable}` }] : []),
    ...(functions ?? []).flatMap((entry) =>
      entry.skipped && isWanted(module, entry) ? { id: `${module}#${entry.name}`, skipped: entry.skipped } : [],
    ),
  ])
  if (flags.json) {
    for (const row of [...matches, ...skips]) printJson(row)
    return
  }
  print(
    config.file
      ? `${config.file} is valid`
      : `There is no tracer.config.json, so the defaults apply from ${config.root}`,
  )
  matches.forEach(printMatch)
  for (const { id, skipped } of skips) print(`skipped ${id}: ${skipped}`)
}
