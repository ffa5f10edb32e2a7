import { isBuiltin } from 'node:module'
import { ConfigError } from '../../config/config'
import { findPackage } from '../../config/libraries'
import { findConfig, loadConfig, readSettings } from '../../config/load'
import { Selection } from '../../config/selection'
import { isDependency, parseSelector } from '../../config/selector'
import { resolvePlugin } from '../../hooks/plugin-files'
import { say } from '../../platform/messages'
import type { Entry } from '../../rewrite/inventory'
import { adviceLines } from '../../toolchains/project'
import { counted } from '../../values/counted'
import { expectWords, parseFlags, print, printJson } from '../command'
import { type StaticModule, staticModules } from '../static-modules'

export const help = `Usage: tracer check [--json]

Validates the config, and says what each selector matches and which functions cannot be traced. It reads the source
and runs none of it, so functions that are made at run time are missing. TRACER_DEBUG=1 shows those as the app loads.

  --json   one JSON object a line, with every module and function`

const MAX_LISTED = 8

interface Match {
  key: string
  selector: string
  modules: string[]
  functions: string[]
}

function matchOf(key: string, text: string, root: string, modules: StaticModule[]): Match {
  const selector = parseSelector(text, root)
  const match: Match = { key, selector: text, modules: [], functions: [] }
  for (const { module, bundle, functions } of modules) {
    const matched = [module, ...(bundle && !isDependency(module) ? [bundle] : [])].find(selector.matchesModule)
    if (matched === undefined) continue
    const found = functions?.filter(({ name, skipped }) => !skipped && selector.matches(matched, name))
    if (!selector.hasName || !found || found.length > 0) match.modules.push(module)
    for (const { name } of found ?? []) match.functions.push(`${module}#${name}`)
  }
  return { ...match, modules: [...new Set(match.modules)], functions: [...new Set(match.functions)] }
}

function hintFor(selector: string): string {
  if (isBuiltin(`node:${selector.split('#')[0]}`)) return `; for the built-in, write "node:${selector}"`
  return /^[\w$]+$/.test(selector) ? `; if it is a function's name, write "#${selector}"` : ''
}

function printMatch({ key, selector, modules, functions }: Match): void {
  const found = `${counted(functions.length, 'function')} in ${counted(modules.length, 'module')}`
  print(`${key} "${selector}" matches ${modules.length === 0 ? `nothing${hintFor(selector)}` : found}`)
  for (const module of modules.slice(0, MAX_LISTED)) {
    const names = functions.flatMap((id) => (id.startsWith(`${module}#`) ? id.slice(module.length + 1) : []))
    const more = names.length > MAX_LISTED ? `, and ${names.length - MAX_LISTED} more` : ''
    print(`  ${module}${names.length > 0 ? `: ${names.slice(0, MAX_LISTED).join(', ')}${more}` : ''}`)
  }
  if (modules.length > MAX_LISTED) print(`  and ${modules.length - MAX_LISTED} more (--json lists them all)`)
}

/** What is left of the modules once `exclude` and the names in selectors have had their say. */
function selected(modules: StaticModule[], selection: Selection): StaticModule[] {
  return modules.flatMap((each) => {
    const { module, bundle } = each
    const isWanted = ({ name, internal }: Entry): boolean =>
      selection.selects(module, name, bundle) && (!internal || selection.reaches('internals', module, name, bundle))
    return selection.selects(module, undefined, bundle) ? { ...each, functions: each.functions?.filter(isWanted) } : []
  })
}

export function run(args: string[]): void {
  const { flags, words } = parseFlags(args, { json: { type: 'boolean' } })
  expectWords(words)
  const config = loadConfig(findConfig())
  const { root, include, exclude, internals, deep, editable, lines, outputs } = config
  const missing = config.plugins.find((name) => !resolvePlugin(name, root))
  if (missing !== undefined)
    throw new ConfigError(`${config.file}: the plugin ${missing} is no file or package, looking from ${root}`)
  const all = staticModules(new Selection({ ...config, exclude: [] }))
  const modules = selected(all, new Selection(config))
  const matches = [
    ...include.map((text) => matchOf('include', text, root, modules)),
    ...exclude.map((text) => matchOf('exclude', text, root, all)),
    ...Object.entries({ internals, deep, editable, lines }).flatMap(([key, selectors]) =>
      (Array.isArray(selectors) ? selectors : []).map((text) => matchOf(key, text, root, modules)),
    ),
    ...outputs.flatMap(({ match }) => match ?? []).map((text) => matchOf('match', text, root, modules)),
  ]
  const skips = modules.flatMap(({ module, functions = [], unreadable }) => [
    ...(unreadable ? [{ id: module, skipped: `its source cannot be read: ${unreadable}` }] : []),
    ...functions.flatMap(({ name, skipped }) => (skipped ? { id: `${module}#${name}`, skipped } : [])),
  ])
  const libraries = config.libraries.map((library) => ({ library, folder: findPackage(library, root) ?? null }))
  if (config.file && Object.keys(readSettings(config.file)).length === 0)
    say(`${config.file} is empty, so the defaults apply: every export of the app is traced to stderr`)
  if (flags.json) {
    for (const row of [...matches, ...libraries, ...skips]) printJson(row)
    return
  }
  print(config.file ? `${config.file} is valid` : `There is no tracer.config.json, so the defaults apply from ${root}`)
  matches.forEach(printMatch)
  for (const { library, folder } of libraries) {
    const found = `is installed in ${folder}; its functions are found as the app loads it`
    print(`library "${library}" ${folder ? found : `is not installed, looking from ${root}`}`)
  }
  for (const { id, skipped } of skips) print(`skipped ${id}: ${skipped}`)
  adviceLines(root).forEach(print)
}
