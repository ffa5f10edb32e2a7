// Makes a replacement of the file that `tracer swap` is given. It runs as a module if it can, or else in the old function's scope.
import { namesInScopeOf } from '../editing/names-in-scope'
import { SourceText } from '../editing/swaps/source-text'
import { replacementStep } from '../editing/swaps/swaps'
import type { AnyFunction } from '../platform/any-function'
import { fs } from '../platform/system'
import type { Step } from '../runtime/advice/advice'
import { EVAL_IS_FORBIDDEN, isEvalAllowed } from '../runtime/probes/scopes'
import type { Site } from '../runtime/site'
import { loadAfresh } from './load-afresh'
import { bareFunctionIn, type Needs, needsOf, needsOfText } from './replacement-source'

/** Gives what stands in for one version of the function, or throws if nothing can. */
export type Replacement = (site: Site) => (next: Step) => Step

const SUPPLY_IT = 'export a function that needs only its own file'

const isUnknown = (name: string): boolean => !(name in globalThis)

function whyNoScope({ id, body }: Site): string | undefined {
  if (body?.detour?.textSees === 'nothing')
    return `${id} is part of a build, which has renamed what it sees; ${SUPPLY_IT}`
  if (!isEvalAllowed()) return `${EVAL_IS_FORBIDDEN}; start the app without that flag, or ${SUPPLY_IT}`
  if (body?.detour?.textSees !== 'scope') return `${id} is not editable; set "editable": true, or ${SUPPLY_IT}`
  return undefined
}

function expectScope(site: Site, names: string[], ofClass: string | undefined): void {
  const needed = names[0] ?? ofClass
  if (needed === undefined) return
  const why = whyNoScope(site)
  if (why) throw new Error(`it uses ${needed}, which it does not declare, and ${why}`)
  const seen = namesInScopeOf(site)
  const missing = names.find((name) => seen?.has(name) === false)
  if (missing)
    throw new Error(
      `it uses ${missing}, which neither it nor the scope of ${site.id} has; correct the name, or declare it`,
    )
}

function inScope(text: string, site: Site): Replacement {
  const { names = [], ofClass } = needsOfText(text) ?? {}
  // Source text is always given a `require`.
  const needs = names.filter((name) => isUnknown(name) && name !== 'require')
  expectScope(site, needs, ofClass)
  const source = new SourceText(text, site.id, { label: 'the replacement', needs })
  return (version) => source.layerFor(version)
}

function fromText(text: string, site: Site): Replacement {
  if (site.body?.detour?.textSees === 'nothing') throw new Error(`it has no export, and ${whyNoScope(site)}`)
  return inScope(text, site)
}

/** One function cannot have two scopes. */
function expectNoMix({ isPlain, own, namesOfHelpers, ofClass, hasEffects }: Needs, name: string, site: Site): void {
  const remedy = 'write all of it as one function, which may call require(), or edit the source and use "tracer reload"'
  if (!isPlain || namesOfHelpers.includes(name))
    throw new Error(
      `it uses ${name}, which it does not declare, and only the exported function itself can see the scope of ${site.id}; declare it, or ${remedy}`,
    )
  const other = own[0] ?? (ofClass && hasEffects ? 'statements' : undefined)
  if (other)
    throw new Error(
      `it uses both ${name}, which it does not declare, and ${other} of its own file; declare ${name} too, or to use the scope of ${site.id}, ${remedy}`,
    )
}

export async function replacementFrom(file: string, site: Site): Promise<Replacement> {
  const source = fs.readFileSync(file, 'utf8').replace(/^\ufeff/, '')
  const text = bareFunctionIn(source)
  if (text !== undefined) return fromText(text, site)
  const needs = needsOf(source, file)
  // It loads first, since it may set globals.
  const fn = needs?.ofClass ? undefined : await loadAfresh(file)
  // Sloppy code makes a global by assigning to it.
  const isNeeded = (name: string): boolean =>
    isUnknown(name) && (!needs?.assigned.includes(name) || namesInScopeOf(site)?.has(name) === true)
  const name = needs && (needs.ofClass ?? [...needs.namesOfHelpers, ...needs.names].find(isNeeded))
  if (!needs || name === undefined) {
    const step = replacementStep(fn as AnyFunction)
    return () => () => step
  }
  expectNoMix(needs, name, site)
  // Its loader has made JavaScript of TypeScript.
  return inScope(needs.text ?? String(fn), site)
}
