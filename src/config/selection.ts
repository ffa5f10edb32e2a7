import { fs, path, stringify } from '../platform/system'
import type { Config } from './config'
import { findUpward } from './load'
import {
  DEPENDENCIES,
  generatedFolderOf,
  isBuiltin,
  isDependency,
  isGenerated,
  parseSelector,
  type Selector,
} from './selector'

export type SelectionSettings = Pick<Config, 'root' | 'include' | 'exclude' | 'internals' | 'deep'> & {
  editable?: Config['editable']
  lines?: Config['lines']
  capture?: Pick<Config['capture'], 'locals' | 'changes'>
  strict?: boolean
  queries?: boolean
  libraries?: string[]
  tidiesPackages?: boolean
  http?: Config['http']
  /** Something may ask for an edit: `tracer run --hot`, or `tracer reload`. */
  takesEdits?: boolean
}

/** The keys that say how far tracing reaches within `include`. */
export type Reach = 'internals' | 'deep' | 'editable' | 'lines'

interface Package {
  folder: string
  name: string
}

/** Yarn PnP loads a workspace that has peer dependencies under a path that is not on the disk. */
function withoutYarnVirtual(file: string): string {
  const [, base, depth, rest] =
    (file.includes('__virtual__') && /^(.*)[\\/]__virtual__[\\/][^\\/]+[\\/](\d+)(.*)/.exec(file)) || []
  return base === undefined ? file : path.join(base, '../'.repeat(Number(depth)), rest as string)
}

/** Decides what a file is called and whether the config selects it and its functions. */
export class Selection {
  readonly settings: SelectionSettings
  /** Equal for selections that decide alike. */
  readonly asText: string
  readonly root: string
  readonly include: Selector[]
  readonly exclude: Selector[]
  readonly internals: Selector[]
  /** With those of `editable` and `lines`, which imply it. */
  readonly deep: Selector[]
  readonly editable: Selector[]
  readonly lines: Selector[]
  readonly #packages = new Map<string, Package | undefined>()

  constructor(settings: SelectionSettings) {
    const {
      root,
      include,
      exclude,
      internals,
      deep,
      editable = false,
      lines = false,
      capture,
      queries,
      http,
      tidiesPackages,
    } = settings
    const parse = (texts: string[]): Selector[] => texts.map((text) => parseSelector(text, root))
    this.settings = {
      root,
      include,
      exclude,
      internals,
      deep,
      editable,
      lines,
      strict: settings.strict,
      takesEdits: settings.takesEdits,
      queries,
      libraries: settings.libraries,
      http: Boolean(http),
      tidiesPackages,
      capture: { locals: capture?.locals === true, changes: capture?.changes === true },
    }
    this.asText = stringify(this.settings)
    this.root = root
    this.include = parse(include)
    this.exclude = parse(exclude)
    const parseReach = (reach: boolean | string[]): Selector[] => parse(reach === true ? ['#*'] : reach || [])
    this.internals = parseReach(internals)
    this.editable = parseReach(editable)
    this.lines = parseReach(lines)
    this.deep = [...parseReach(deep), ...this.editable, ...this.lines]
  }

  /** The module part of an id. */
  moduleOf(loaded: string): string {
    const file = withoutYarnVirtual(loaded)
    const whole = file.replaceAll(path.sep, '/')
    const installed = whole.lastIndexOf(`/${DEPENDENCIES}`)
    // The app may itself be installed.
    const isOwn = installed < this.root.length && file.startsWith(this.root + path.sep)
    if (installed !== -1 && !isOwn) return whole.slice(installed + 1)
    const fromRoot = path.relative(this.root, file)
    // No relative path leads to another drive.
    const relative = (path.isAbsolute(fromRoot) ? `../${fromRoot}` : fromRoot).replaceAll(path.sep, '/')
    return this.#linkedModuleOf(file) ?? relative
  }

  includesModule(module: string): boolean {
    const ownFile = !isDependency(module) && !isBuiltin(module) && !module.startsWith('../')
    // Like a dependency, generated code has to be named.
    const folder = isDependency(module) ? '' : (generatedFolderOf(module) ?? '')
    const included = this.include.some(
      (selector) => selector.text.includes(folder) && (selector.hasModule ? selector.matchesModule(module) : ownFile),
    )
    return included && !this.#excludesModule(module)
  }

  #excludesModule(module: string): boolean {
    return this.exclude.some((selector) => !selector.hasName && selector.matchesModule(module))
  }

  includes(module: string, name: string): boolean {
    return this.include.some((selector) => selector.matches(module, name)) && !this.excludes(module, name)
  }

  excludes(module: string, name: string): boolean {
    return this.exclude.some((selector) => selector.matches(module, name))
  }

  /**
   * Whether a module, or a function of it, is selected. `holder` is the bundle or compiled file that it lies in.
   * Selecting that selects the app's modules in it, but no dependency.
   */
  selects(module: string, name?: string, holder: string = module): boolean {
    const ids = module === holder ? [module] : [module, holder]
    const selects = (id: string): boolean => this.includesModule(id) && (name === undefined || this.includes(id, name))
    const isExcluded = (id: string): boolean =>
      name === undefined ? this.#excludesModule(id) : this.excludes(id, name)
    return (isDependency(module) || isGenerated(module) ? [module] : ids).some(selects) && !ids.some(isExcluded)
  }

  /** Whether one of those keys covers a function, or with no name, some of a module. */
  reaches(reach: Reach, module: string, name?: string, holder: string = module): boolean {
    const covers = (selector: Selector, id: string): boolean =>
      name === undefined ? selector.matchesModule(id) : selector.matches(id, name)
    return this[reach].some((selector) => covers(selector, module) || covers(selector, holder))
  }

  /** Whether `deep` leaves nothing of a module for wrappers. */
  isAllProbed(module: string, holder: string = module): boolean {
    return this.reachesAll('deep', module, holder) && !this.reaches('internals', module, undefined, holder)
  }

  reachesAll(reach: Reach, module: string, holder: string = module): boolean {
    return this[reach].some(
      ({ hasName, matchesModule }) => !hasName && (matchesModule(module) || matchesModule(holder)),
    )
  }

  /** A linked workspace package loads from its real folder. It counts as a dependency when a selector names it. */
  #linkedModuleOf(file: string): string | undefined {
    const owner = this.#packageOf(path.dirname(file))
    if (!owner || `${this.root}${path.sep}`.startsWith(`${owner.folder}${path.sep}`)) return undefined
    const module = `${DEPENDENCIES}${owner.name}/${path.relative(owner.folder, file).replaceAll(path.sep, '/')}`
    const named = (selector: Selector): boolean => selector.hasModule && selector.matchesModule(module)
    if (this.settings.libraries?.includes(owner.name)) return module
    return this.include.some(named) || this.exclude.some(named) ? module : undefined
  }

  #packageOf(folder: string): Package | undefined {
    if (!this.#packages.has(folder)) this.#packages.set(folder, this.#readPackage(folder))
    return this.#packages.get(folder)
  }

  #readPackage(start: string): Package | undefined {
    const manifest = findUpward(start, 'package.json')
    if (!manifest) return undefined
    const folder = path.dirname(manifest)
    if (folder !== start) return this.#packageOf(folder)
    try {
      const { name } = JSON.parse(fs.readFileSync(manifest, 'utf8').trimStart()) as { name?: unknown }
      if (typeof name === 'string') return { folder, name }
    } catch {
      // Node reports a broken manifest itself, if it matters.
    }
    // A manifest with no name only sets `type` for a folder of the package above.
    return folder === path.dirname(folder) ? undefined : this.#packageOf(path.dirname(folder))
  }
}
