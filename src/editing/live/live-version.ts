// A version of a module that is or was in force, and the step from one to another.

import { addScript, scriptNamed } from '../../disguise/scripts'
import type { ProbeEntry } from '../../rewrite/facts'
import { useMap } from '../../runtime/call-site'
import type { ClassPoint, EditableModule } from '../../runtime/edits/modules'
import type { Detour } from '../../runtime/probes/detour'
import type { Evaluator } from '../../runtime/probes/scopes'
import { reinstate, retire } from '../../runtime/registry'
import type { Site } from '../../runtime/site'
import type { SourceMap } from '../../source/source-map'
import type { Code, FunctionCode, Member } from '../reading/code'
import { layoutOf, movedBy } from '../reading/layout'
import type { Unit } from '../reading/unit'
import { loadedUnitsOf } from '../reading/version'
import { diversionOf } from './diversion'
import { type Copy, Lineage, type LiveCode, type Revision } from './lineage'
import { updateMethods } from './methods'
import { movedPosition } from './positions'

/** What the rewritten code of a module or an edit finds by index. */
export interface Tables {
  probed: readonly Detour[]
  untraced: Detour[]
  classes: ClassPoint[]
}

const inForce = new WeakMap<EditableModule, LiveVersion>()

export const currentSourceOf = (module: EditableModule): string => inForce.get(module)?.source ?? module.source()
export const addedExportsOf = (module: EditableModule): Map<string, unknown> =>
  inForce.get(module)?.addedExports ?? new Map()

export const madeSyncIn = (module: EditableModule): string[] => inForce.get(module)?.madeSync ?? []

export const idOf = (module: string, code: Code): string =>
  `${module}#${(code.role !== 'statement' && code.name) || 'anonymous'}`

/** The same code on other lines. Where its steps are others too, the old ones move as its first line has. */
function moveSite(site: Site, [, , line, , , , body]: ProbeEntry): void {
  const by = (line ?? 0) - (site.line ?? 0)
  const old = site.body ?? body
  site.body = layoutOf(old) === layoutOf(body) ? body : { ...movedBy(old, by), lines: body.lines }
  site.line = line
}

export class LiveVersion {
  readonly codes = new Map<Code, LiveCode>()
  /** The values of the top-level names that edits have added, and of the exports. */
  readonly added = new Map<string, unknown>()
  readonly addedExports = new Map<string, unknown>()
  /** Every name that the module's top level has ever had. */
  readonly topNames: Set<string>
  /** See `Plan`. */
  madeSync: string[] = []
  /** Its frames need no moving, and Node's own source map is right for it. */
  #isAsLoaded = false

  constructor(
    readonly module: EditableModule,
    readonly source: string,
    readonly units: Unit[],
    readonly map?: SourceMap,
    earlierNames: Iterable<string> = [],
  ) {
    this.topNames = new Set([...earlierNames, ...units.flatMap(({ names }) => names)])
  }

  /** The one in force. */
  static of(module: EditableModule): LiveVersion {
    const version = inForce.get(module) ?? LiveVersion.#loaded(module)
    inForce.set(module, version)
    return version
  }

  static #loaded(module: EditableModule): LiveVersion {
    const version = new LiveVersion(module, module.source(), loadedUnitsOf(module))
    version.#isAsLoaded = true
    const tables = { probed: module.probes, untraced: module.untraced, classes: module.classes }
    const copies: Copy[] = []
    function add(code: Code, outer?: Copy): Copy {
      const lineage = new Lineage(idOf(module.facts.module, code), outer?.lineage)
      const copy = copyOf(code, lineage, {}, outer, tables)
      lineage.current = { code, lineage, revision: copy.revision, copy }
      lineage.noteObjectsOf(code)
      version.codes.set(code, lineage.current)
      copies.push(copy)
      noteMethods(
        code,
        copy,
        code.children.map((child) => add(child, copy)),
      )
      return copy
    }
    for (const { code } of version.units) add(code)
    const { file } = module.facts
    addScript({ file, shifts: [], ...scriptNamed(file), moved: (position) => movedPosition(copies, position) })
    return version
  }

  liveOf(code: Code): LiveCode {
    return this.codes.get(code) as LiveCode
  }

  /** Makes this the version that runs. Methods follow in `updateClasses`, since they may need what the edit adds. */
  takeOver(doubtful: Set<Code> = new Set()): void {
    const previous = LiveVersion.of(this.module)
    inForce.set(this.module, this)
    useMap(this.module.facts.file, this.map)
    for (const { code, lineage } of previous.codes.values())
      Object.assign(lineage, { current: undefined, isInDoubt: doubtful.has(code) })
    for (const live of this.codes.values()) {
      live.lineage.current = live
      live.lineage.id = idOf(this.module.facts.module, live.code)
      Object.assign(live.revision, { positions: this.#isAsLoaded ? undefined : live.code.positions, map: this.map })
    }
    const lineages = new Set([...previous.codes.values(), ...this.codes.values()].map(({ lineage }) => lineage))
    for (const lineage of lineages) for (const copy of lineage.copies.items()) this.#update(copy)
  }

  updateClasses(): void {
    for (const { code, lineage } of this.codes.values()) {
      if (code.role !== 'class') continue
      const wanted = code.children.map((method) => this.liveOf(method))
      for (const copy of lineage.copies.items()) {
        const point = copy.classPoint as ClassPoint
        point.onDefined = (defined) => updateMethods(defined, copy, wanted)
        point.made.items().forEach(point.onDefined)
      }
    }
  }

  #update(copy: Copy): void {
    const { current, isInDoubt } = copy.lineage
    const isOutdated = current ? current.revision !== copy.revision : isInDoubt
    copy.detour?.divert(isOutdated ? diversionOf(copy, this.module.evaluate as Evaluator) : undefined)
    const entries = current && !isOutdated ? [...current.code.probes.values()] : []
    for (const [index, site] of copy.sites.entries()) {
      if (entries[index]) moveSite(site, entries[index])
      if (copy === current?.copy) reinstate(site)
      else retire(site)
    }
  }
}

export function copyOf(
  code: Code,
  lineage: Lineage,
  revision: Revision,
  outer: Copy | undefined,
  tables: Tables,
): Copy {
  const copy: Copy = {
    ...{ lineage, revision, outer, positions: code.positions, freeNames: code.freeNames },
    sites: [...code.probes.keys()].flatMap((index) => tables.probed[index]?.site ?? []),
    detour: code.role === 'function' ? tables[code.detour.table][code.detour.index] : undefined,
    classPoint: code.role === 'class' ? tables.classes[code.index] : undefined,
  }
  lineage.copies.add(copy)
  return copy
}

export function noteMethods(code: Code, copy: Copy, children: Copy[]): void {
  if (code.role !== 'class') return
  copy.methods = new Map(
    children.map(({ lineage }, index) => [lineage, (code.children[index] as FunctionCode).member as Member]),
  )
}
