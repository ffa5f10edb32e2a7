import { fs, path } from '../platform/system'

/** `<module glob>#<name glob>`, either side optional. */
export interface Selector {
  text: string
  /** False for `#name`, which applies in any traced module. */
  hasModule: boolean
  hasName: boolean
  matchesModule(module: string): boolean
  matches(module: string, name: string): boolean
}

type Test = (text: string) => boolean

export const DEPENDENCIES = 'node_modules/'
const GLOB_SIGNS = /[*?[\]{}()!]/
const never: Test = () => false
const always: Test = () => true

export const isDependency: Test = (module) => module.startsWith(DEPENDENCIES)
export const isBuiltin: Test = (module) => module.startsWith('node:')

function globTest(glob: string): Test {
  if (!GLOB_SIGNS.test(glob)) return (text) => text === glob
  const { compileGlob } = require('./glob') as typeof import('./glob')
  const pattern = compileGlob(glob)
  return (text) => text === glob || pattern.test(text)
}

/** Matches the path itself and all beneath it. */
function pathTest(glob: string): Test {
  if (glob === '**' || glob === '.') return (module) => !module.startsWith('../')
  const folder = glob.replace(/\/\*\*$/, '')
  // Folders such as `(shop)` and `[id]` are meant as written, so the literal reading counts too.
  const literal: Test = (module) => module === folder || module.startsWith(`${folder}/`)
  if (!GLOB_SIGNS.test(folder)) return literal
  const itself = globTest(glob)
  // `src/*` means the files of one folder, so a wildcard in the last place does not reach beneath.
  const beneath = /\*[^/]*$/.test(glob) ? never : globTest(`${glob}/**`)
  return (module) => literal(module) || itself(module) || beneath(module)
}

function dependencyTest(glob: string): Test {
  const namesWholePackage = /^(@[^/]*\/)?[^/]*$/.test(glob)
  const test = pathTest(namesWholePackage ? `${glob}/**` : glob)
  return (module) => test(module.slice(DEPENDENCIES.length))
}

function realPathOf(file: string): string | undefined {
  return fs.existsSync(file) ? fs.realpathSync(file) : undefined
}

/** `config` can be a folder or a package. The app's own folder wins, unless it is that package, linked. */
function namesPackage(glob: string, root: string): boolean {
  const first = glob.split('/', 1)[0] as string
  if (/^\.|[*?[\]()!]/.test(first)) return false
  const folder = realPathOf(path.join(root, first))
  return folder === undefined || folder === realPathOf(path.join(root, DEPENDENCIES, first))
}

function moduleTest(written: string, root: string): Test {
  if (isBuiltin(written)) return globTest(written)
  const slashed = (path.isAbsolute(written) ? `./${path.relative(root, written)}` : written).replaceAll('\\', '/')
  const glob = path.posix.normalize(slashed).replace(/\/$/, '')
  const dependency = /^(?:\*\*\/)?node_modules(?:\/(.+))?$/.exec(glob)
  if (dependency) {
    const test = dependencyTest(dependency[1] ?? '**')
    return (module) => isDependency(module) && test(module)
  }
  const inApplication = pathTest(glob)
  const inPackage = namesPackage(slashed, root) ? dependencyTest(glob) : never
  return (module) => (isDependency(module) ? inPackage(module) : !isBuiltin(module) && inApplication(module))
}

export function parseSelector(text: string, root: string): Selector {
  if (typeof text !== 'string' || !text.trim()) {
    throw new TypeError('tracer: a selector is a string such as "src/cart.js#Cart.*"')
  }
  const [, module = '', name = ''] = /^([^#]*)#?(.*)$/s.exec(text.trim()) ?? []
  const matchesModule = module ? moduleTest(module, root) : always
  const matchesName = name && name !== '*' ? globTest(name) : always
  return {
    text,
    hasModule: module !== '',
    hasName: matchesName !== always,
    matchesModule,
    matches: (module, name) => matchesName(name) && matchesModule(module),
  }
}

/** A test of whether any of the selectors matches a function. */
export function matcher(texts: string | string[], root: string): (fn: { module: string; name: string }) => boolean {
  const selectors = [texts].flat().map((text) => parseSelector(text, root))
  return ({ module, name }) => selectors.some((selector) => selector.matches(module, name))
}
