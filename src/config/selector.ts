import { exists, fs, path } from '../platform/system'
import { isFrameworkBuild } from './framework-build'

/** `<module glob>#<name glob>`, either side optional. */
export interface Selector {
  text: string
  /** False for `#name`, which applies in any traced module. */
  hasModule: boolean
  hasName: boolean
  matchesModule(module: string): boolean
  matches(module: string, name: string): boolean
  /** Whether it names this function with no wildcard, as advice for one that is written inside must. */
  spellsOut(outer: string): boolean
  /** Whether it could match a request, once that has a route. */
  mayMatchRequest: boolean
}

type Test = (text: string) => boolean

export const DEPENDENCIES = 'node_modules/'
/** The module whose calls requests are. */
export const HTTP_MODULE = 'node:http'
const GLOB_SIGNS = /[*?[\]{}()!]/
/** `**` and `../**` stand for the app's own code, and name no file of it. */
const WHOLE_APP = /^(\.|(\.\.\/)*\*\*)$/
const never: Test = () => false
const always: Test = () => true

export const isDependency: Test = (module) => module.startsWith(DEPENDENCIES)
/** The folder in which a framework or package manager keeps what it has made, if the module lies in one. A bundler's `virtual:` counts as one. */
export const generatedFolderOf = (module: string): string | undefined =>
  /(?:^|\/)(\.(?:next|nuxt|svelte-kit|astro|vite|turbo|yarn|pnp)(?=[/.])|virtual:)/.exec(module)?.[1]
export const isGenerated: Test = (module) => generatedFolderOf(module) !== undefined
export const isBuiltin: Test = (module) => module.startsWith('node:')

export const isDatabase: Test = (module) => module.startsWith('db:')
/** It is no file. */
const isNamed: Test = (module) => isBuiltin(module) || isDatabase(module)

/** `(shop)` and `map()` are names. Parentheses are special only in `(a|b)` and after one of `@!+?`, as in a shell. */
const withPlainParentheses = (glob: string): string => glob.replace(/(?<![!@+?\\])\(([^()|]*)\)/g, '\\($1\\)')
const withPlainBrackets = (glob: string): string => glob.replace(/[[\]]/g, '\\$&')

function globTest(glob: string, readings: string[] = [glob]): Test {
  if (!GLOB_SIGNS.test(glob)) return (text) => text === glob
  const { compileGlob } = require('./glob') as typeof import('./glob')
  const patterns = [...new Set(readings)].map((reading) => compileGlob(withPlainParentheses(reading)))
  return (text) => text === glob || patterns.some((pattern) => pattern.test(text))
}

/** In a name, `*` takes in slashes too, and brackets may be a symbol's. */
function nameTest(name: string): Test {
  const flat = (text: string): string => text.replaceAll('/', '\uffff')
  const test = globTest(flat(name), [flat(name), withPlainBrackets(flat(name))])
  return (text) => test(flat(text))
}

/** `[id]` and `[...slug]` are folders. They are also read as sets of letters, where no such folder can be meant. */
function pathGlobTest(glob: string, root: string): Test {
  const upToBrackets = /^[^*?{[]*\[[^/]*/.exec(glob)?.[0]
  const isFolder = upToBrackets ? exists(path.join(root, upToBrackets)) : /(^|\/)\[+(\.\.\.)?\w{2,}/.test(glob)
  return globTest(glob, [withPlainBrackets(glob), ...(isFolder ? [] : [glob])])
}

/** Matches the path itself and all beneath it. */
function pathTest(glob: string, root = ''): Test {
  if (glob === '**' || glob === '.') return (module) => !module.startsWith('../')
  const folder = glob.replace(/\/\*\*$/, '')
  // Folders such as `(shop)` and `[id]` are meant as written, so the literal reading counts too.
  const literal: Test = (module) => module === folder || module.startsWith(`${folder}/`)
  if (!GLOB_SIGNS.test(folder)) return literal
  const itself = pathGlobTest(glob, root)
  // `src/*` means the files of one folder, so a wildcard in the last place does not reach beneath.
  const beneath = /\*[^/]*$/.test(glob) ? never : pathGlobTest(`${glob}/**`, root)
  return (module) => literal(module) || itself(module) || beneath(module)
}

function dependencyTest(glob: string): Test {
  const namesWholePackage = /^(@[^/]*\/)?[^/]*$/.test(glob)
  const test = pathTest(namesWholePackage ? `${glob}/**` : glob)
  return (module) => test(module.slice(DEPENDENCIES.length))
}

function realPathOf(file: string): string | undefined {
  return exists(file) ? fs.realpathSync(file) : undefined
}

/** `config` can be a folder or a package. The app's own folder wins, unless it is that package, linked. */
function namesPackage(glob: string, root: string): boolean {
  const first = glob.split('/', 1)[0] as string
  if (/^\.|[*?[\]()!]/.test(first)) return false
  const folder = realPathOf(path.join(root, first))
  return folder === undefined || folder === realPathOf(path.join(root, DEPENDENCIES, first))
}

function moduleTest(written: string, root: string): Test {
  if (isNamed(written)) return globTest(written)
  const slashed = (path.isAbsolute(written) ? `./${path.relative(root, written)}` : written).replaceAll('\\', '/')
  const glob = path.posix.normalize(slashed).replace(/\/$/, '')
  const dependency = /^(?:\*\*\/)?node_modules(?:\/(.+))?$/.exec(glob)
  if (dependency) {
    const test = dependencyTest(dependency[1] ?? '**')
    return (module) => isDependency(module) && test(module)
  }
  const inPath = pathTest(glob, root)
  const inApplication: Test = WHOLE_APP.test(glob)
    ? (module) => inPath(module) && !isFrameworkBuild(module, root)
    : inPath
  const inPackage = namesPackage(slashed, root) ? dependencyTest(glob) : never
  return (module) => (isDependency(module) ? inPackage(module) : !isNamed(module) && inApplication(module))
}

/** `{a,b}` and `(a|b)` spell out both. */
function startsWithLiterally(glob: string, start: string): boolean {
  if (glob.startsWith(start)) return true
  const [, before = '', inBraces, inParentheses, after] =
    /^(.*?)(?:\{([^{}]*)\}|@?\(([^()]*\|[^()]*)\))(.*)$/s.exec(glob) ?? []
  const choices = start.startsWith(before) ? (inBraces?.split(',') ?? inParentheses?.split('|') ?? []) : []
  return choices.some((choice) => startsWithLiterally(before + choice + after, start))
}

export function parseSelector(text: string, root: string): Selector {
  if (typeof text !== 'string' || !text.trim()) {
    throw new TypeError('tracer: a selector is a string such as "src/cart.js#Cart.*"')
  }
  const [, module = '', name = ''] = /^([^#]*)#?(.*)$/s.exec(text.trim()) ?? []
  const matchesModule = module ? moduleTest(module, root) : always
  const matchesName = name && name !== '*' ? nameTest(name) : always
  return {
    text,
    hasModule: module !== '',
    hasName: matchesName !== always,
    matchesModule,
    spellsOut: (outer) => outer === '' || startsWithLiterally(name, outer),
    mayMatchRequest: matchesModule(HTTP_MODULE) && /^($|[*{?]|[A-Z-]+($|[ *]))/.test(name),
    matches: (module, name) => matchesName(name) && matchesModule(module),
  }
}

/** A test of whether any of the selectors matches a function. */
export function matcher(
  texts: string | string[],
  root: string,
): (fn: { module: string; name: string; holder?: string; isUnrouted?: boolean }) => boolean {
  const selectors = [texts].flat().map((text) => parseSelector(text, root))
  return ({ module, name, holder, isUnrouted }) =>
    selectors.some(
      ({ matches, mayMatchRequest }) =>
        (isUnrouted && mayMatchRequest) || matches(module, name) || (holder !== undefined && matches(holder, name)),
    )
}
