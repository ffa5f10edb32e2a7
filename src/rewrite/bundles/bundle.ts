// The in-place route for a finished bundle. Each module's top level is the bundle's own, or the body of a closure.
import type { SourceMap } from '../../source/source-map'
import { isCompilerHelper } from '../compiler-helpers'
import { definitionsIn } from '../definitions'
import { draftOf, finish, type Identity, type Rewritten } from '../draft'
import { memberName, WHOLE_MODULE } from '../facts'
import { functionsIn } from '../functions-in'
import { constructorOf, traceConstructor } from '../in-place/constructors'
import { startOf } from '../in-place/in-place'
import type { Label, ScopePlan } from '../in-place/patches'
import { type Format, isClass, isFunction, type Node, type Path } from '../syntax'
import { closuresIn } from './closures'
import { type Origins, originsAsWritten, originsByMap } from './origins'

export interface BundleRequest extends Identity {
  source: string
  format: Format
  map: SourceMap | undefined
  /** The id of one of the map's files, if it is selected. */
  selectedModuleOf(file: string): string | undefined
  tracesConstructor(module: string, name: string): boolean
}

/** Whether the text has signs of a bundler. With no map, that is all there is to go by before parsing. */
export function mayBeBundle(source: string, file: string, map: SourceMap | undefined): boolean {
  const isMinified = /^.{500}/m.test(source.slice(0, 100_000).replace(/# sourceMappingURL=.*/, ''))
  if (!map)
    return (
      isMinified ||
      /__commonJS|__esm\b|__webpack_|hasRequired|\.exports,/.test(source) ||
      !source.trimEnd().includes('\n')
    )
  // One source is a compiled module, which keeps its own name, unless a minifier has taken its functions' names.
  const isTerse = source.split('\n', 6).length < 6 || isMinified
  return map.files.length > 1 || (map.hasNames && isTerse && map.files[0] !== file)
}

/** A path from `exports` or `module`, which are parameters of the module's closure, or one from a variable. */
function nameOf({ root, keys }: Path, value: Node, origins: Origins): string | undefined {
  // webpack shortens the names of exports.
  const exported = keys.length > 0 ? origins.exportAt(root) : undefined
  if (exported && exported !== 'default') return exported
  const members = keys.filter((key) => key !== 'prototype')
  const ownName = value.id ? origins.nameOf(value.id) : ''
  const declaration = root.binding?.declarations[0]
  if (declaration && !declaration.parent.params?.includes(declaration)) {
    const name = origins.nameOf(keys.length === 0 && declaration !== root ? root : declaration)
    if (isCompilerHelper(name) || /^__WEBPACK/.test(name))
      return /DEFAULT_EXPORT/.test(name) ? ownName || 'default' : undefined
    // Rollup and webpack hoist a CommonJS module's `exports` or `module` into a variable, which the map leads back from.
    const isExports = /^(exports|module)$/.test(origins.nameOf(root)) || keys[0] === 'exports'
    if (!isExports) return members.reduce(memberName, name)
  } else if (keys.length === 0 || (!declaration && !/^(exports|module)$/.test(root.name))) return undefined
  const path = members[0] === 'exports' ? members.slice(1) : members
  if (path.length > 0 && path.join() !== 'default') return path.join('.')
  return value.type === 'ObjectExpression' ? WHOLE_MODULE : ownName || 'default'
}

/** Gives `undefined` if the source turns out to be an ordinary module. */
export function rewriteBundle(request: BundleRequest): Rewritten | undefined {
  const { source, format, map } = request
  const draft = draftOf(source, format)
  const { program } = draft.outline
  const closures = closuresIn(program, source)
  if (!map && !closures.some(({ holdsModule }) => holdsModule)) return undefined
  const origins = map ? originsByMap(source, map, request.selectedModuleOf) : originsAsWritten(source, request.module)
  const scopes = new Set([program, ...closures.map(({ fn }) => fn)])
  const listed: NonNullable<typeof draft.listed> = []

  const plan: ScopePlan = {
    labelOf(path, value): Label | undefined {
      const isTraceable =
        (isFunction(value) && !scopes.has(value)) || isClass(value) || value.type === 'ObjectExpression'
      if (!isTraceable || (path.root.binding && !scopes.has(path.root.binding.owner))) return undefined
      const module = origins.moduleOf(value.id ?? value) ?? origins.moduleOf(path.root)
      const name = module && nameOf(path, value, origins)
      return name === undefined || !module || functionsIn(value, name).every(({ fn }) => scopes.has(fn))
        ? undefined
        : { name, module }
    },
    rebinds: () => true,
    onDefined(node, label) {
      const module = label.module as string
      for (const found of functionsIn(node, label.name))
        listed.push({ ...found, module, parameters: origins.parametersOf(found.fn) })
      const [method, name] = [constructorOf(node), `${label.name}.constructor`]
      if (method && request.tracesConstructor(module, name)) traceConstructor(method, { name, module }, draft.edits)
    },
  }
  for (const scope of scopes) {
    const [statements, start] =
      scope === program ? [program.body, startOf(source)] : [scope.body.body, scope.body.start + 1]
    draft.patches.addScope(statements, start, definitionsIn(statements), plan, () => [])
  }
  return finish({ ...request, ownName: '' }, { ...draft, made: new Map(), listed }, 'it is a bundle', '')
}
