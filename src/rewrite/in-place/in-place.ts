// The in-place route for one module: which of its definitions are patched, and under what names.

import { isMade, mayHoldFunctions } from '../analysis/definitions'
import type { Outline } from '../analysis/outline'
import { isReassigned, useOf } from '../analysis/uses'
import { isCompilerHelper } from '../compiler-helpers'
import type { Draft } from '../draft'
import { literal } from '../edits'
import { DEFAULT_BINDING, patcherCall, WHOLE_MODULE } from '../facts'
import { isCompilersOwn } from '../probes/generated'
import type { Binding } from '../syntax'
import { constructorOf, isClass, isFunction, type Node, type Path, startOfBody } from '../syntax'
import { ExportAliases } from './export-aliases'
import { factoriesCode } from './factories'
import type { Label, ScopePlan } from './patches'

/** Of a module's private values, those that are its own work: not its imports, and not mere data that it has made. */
export function isOwnWork(value: Node): boolean {
  if (isFunction(value) || isClass(value) || value.type === 'ObjectExpression') return true
  return (
    value.type === 'CallExpression' &&
    isMade(value) &&
    (value.arguments.some(isFunction) || isLocalFunction(value.callee))
  )
}

function isLocalFunction({ binding }: Node): boolean {
  const definer = binding?.declarations[0]?.parent
  return definer !== undefined && isFunction(definer.init ?? definer)
}

/** Gives the code to add at the module's end. */
export function patchInPlace(draft: Draft, internals: boolean): string {
  const { source, outline, edits, patches } = draft
  const aliases = outline.format === 'module' && !internals ? new ExportAliases(outline) : undefined

  function privateLabel({ root, keys }: Path, value: Node): Label | undefined {
    const { binding } = root
    const whole = keys.length === 0 ? value : binding && outline.names.valueOf(binding)
    if (binding?.owner !== outline.top || !whole || !isOwnWork(whole) || isCompilersOwn(binding)) return undefined
    const name = outline.names.memberNameOf(root, binding.name, keys)
    if (isMade(value) && isOwnWork(value)) draft.made.set(name, value)
    return { name, internal: true }
  }

  const plan: ScopePlan = {
    labelOf(path, value) {
      const name = outline.exportNameOf(path)
      // A bundler's chunk may export a helper under another name.
      if (path.root.name?.startsWith('__') && isCompilerHelper(path.root.name)) return undefined
      if (name !== undefined) return { name }
      return internals ? privateLabel(path, value) : undefined
    },
    rebinds: (binding) => internals || outline.format === 'module' || outline.usesAsValue(binding),
    aliasOf: (binding) => aliases?.of(binding),
    onDefined(node) {
      const method = internals && constructorOf(node)
      if (method) draft.constructors.add(method)
    },
  }

  const prelude = patchDefaultValue(draft, plan)
  const start = startOfBody(outline.topBlock, source)
  patches.addScope(outline.statements, start, outline.definitions, plan, () => [
    ...factoriesCode(draft.made),
    ...prelude,
  ])
  return (aliases?.redirect(edits) ?? '') + lastPass(outline)
}

/** Gives the code that must run first, if any. */
function patchDefaultValue({ source, outline, patches }: Draft, plan: ScopePlan): string[] {
  const value = outline.defaultValue
  if (!value || !mayHoldFunctions(value) || value.binding?.imported) return []
  const label = { name: 'default' }
  if (value.type !== 'FunctionDeclaration') {
    patches.wrapExpression(value, label, plan, value.type.endsWith('Declaration') ? ';' : '')
    return []
  }
  patches.nameDefaultFunction(value, source)
  patches.fresh.add(value)
  return [`${DEFAULT_BINDING}=${patcherCall('bind', DEFAULT_BINDING, literal(label))}`]
}

/** Finds what the module has added by ways that its text does not show, such as a loop or a condition. */
function lastPass(outline: Outline): string {
  if (outline.format === 'commonjs') {
    const hidesModule = outline.definitions.some(({ targets }) =>
      targets.some(({ root }) => root.name === 'module' && root.binding),
    )
    return hidesModule ? '' : `${patcherCall('slot', 'module', '["exports"]', literal({ name: WHOLE_MODULE }))};`
  }
  const passes = [...outline.names.ofBindings].flatMap(([binding, name]) => {
    const value = outline.names.valueOf(binding)
    if (
      value
        ? !mayHoldFunctions(value) || !outline.usesAsValue(binding)
        : isReassigned(binding) === false && !isVar(binding)
    )
      return []
    const label = literal({ name })
    return isSetLater(binding, value)
      ? `${binding.name}=${patcherCall('bind', binding.name, label)};`
      : `${patcherCall('members', binding.name, label)};`
  })
  return passes.join('')
}

function isVar({ declarations }: Binding): boolean {
  return declarations[0]?.parent.parent.kind === 'var'
}

/** `export let f` and then `if (…) f = () => {}`, with nothing that could have kept the function. */
function isSetLater(binding: Binding, value: Node | undefined): boolean {
  const isHarmless = (reference: Node): boolean =>
    reference.parent.type === 'ExportSpecifier' || ['write', 'call', 'typeof'].includes(useOf(reference))
  return (
    !value &&
    /^(let|var)$/.test(binding.declarations[0]?.parent.parent.kind ?? '') &&
    binding.references.every(isHarmless)
  )
}
