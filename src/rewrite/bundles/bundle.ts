// The in-place route for a finished bundle. Each module's top level is the bundle's own, or the body of a closure.

import type { SourceMap } from '../../source/source-map'
import { definitionsIn } from '../analysis/definitions'
import { isCompilerHelper } from '../compiler-helpers'
import type { Draft } from '../draft'
import { memberName, WHOLE_MODULE } from '../facts'
import { functionsIn } from '../functions-in'
import type { Label, ScopePlan } from '../in-place/patches'
import type { Origins } from '../origins'
import { isMinified } from '../origins'
import { constructorOf, isClass, isFunction, type Node, type Path, startOfBody } from '../syntax'
import { closuresIn } from './closures'

/** Whether the text has signs of a bundler. With no map, that is all there is to go by before parsing. */
export function mayBeBundle(source: string, file: string, map: SourceMap | undefined): boolean {
  if (!map)
    return (
      isMinified(source) ||
      /__commonJS|__esm\b|__webpack_|hasRequired|\.exports,/.test(source) ||
      !source.trimEnd().includes('\n')
    )
  // One source is a compiled module, which keeps its own name, unless a minifier has taken its functions' names.
  const isTerse = source.split('\n', 6).length < 6 || isMinified(source)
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
    if (isCompilerHelper(name) || /^__[a-z]/i.test(name))
      return /DEFAULT_EXPORT/.test(name) ? ownName || 'default' : undefined
    // Rollup and webpack hoist a CommonJS module's `exports` or `module` into a variable, which the map leads back from.
    const isExports = /^(exports|module)$/.test(origins.nameOf(root)) || keys[0] === 'exports'
    if (!isExports) return members.reduce(memberName, name)
  } else if (keys.length === 0 || (!declaration && !/^(exports|module)$/.test(root.name))) return undefined
  const path = members[0] === 'exports' ? members.slice(1) : members
  if (path.length > 0 && path.join() !== 'default') return path.join('.')
  return value.type === 'ObjectExpression' ? WHOLE_MODULE : ownName || 'default'
}

export interface BundleLayout {
  /** The functions that hold whole modules. */
  closures: Set<Node>
  /** The functions, classes and objects at the top level of those modules, with their names. */
  names: Map<Node, string>
}

/** Adds the edits that wrap each module's definitions. Gives `undefined` if the source is an ordinary module after all. */
export function patchBundle(draft: Draft): BundleLayout | undefined {
  const { source, origins } = draft
  const { program } = draft.outline
  const closures = closuresIn(program, source)
  if (!origins.isMapped && !closures.some(({ holdsModule }) => holdsModule)) return undefined
  const names = new Map<Node, string>()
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
      names.set(node, label.name)
      for (const found of functionsIn(node, label.name)) {
        listed.push({ ...found, module, parameters: origins.parametersOf(found.fn) })
        names.set(found.fn, found.name)
      }
      const method = constructorOf(node)
      if (method) draft.constructors.add(method)
    },
  }
  for (const scope of scopes) {
    const body = scope === program ? program : scope.body
    draft.patches.addScope(body.body, startOfBody(body, source), definitionsIn(body.body), plan, () => [])
  }
  Object.assign(draft, { made: new Map(), listed })
  return { closures: new Set(closures.flatMap(({ fn, holdsModule }) => (holdsModule ? fn : []))), names }
}
