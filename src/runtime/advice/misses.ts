// The functions that advice and swaps cannot reach, and why. Modules report theirs as they load.
import { allSites, skipped } from '../registry'
import type { Site } from '../site'

/** A function as a selector sees it. */
export interface Named {
  module: string
  holder?: string
  name: string
  outer?: string
}

export interface Miss extends Named {
  /** It ends with what to set, where anything helps. */
  why: string
}

/** Under `strict`: advice or a swap cannot reach its function. It fails the loading of that function's module. */
export class StrictError extends Error {}

const NEEDS_DEEP = 'no wrapper can stand in for it; set "deep": true'
export const IS_CONSTRUCTOR = 'a constructor cannot be changed'

const unwrappable = new Map<string, Miss[]>()
const builtModules = new Set<string>()
let listener: ((misses: Miss[]) => void) | undefined

export function whyUnchangeable({ kind, module, body, traits }: Site): string {
  if (!traits.isFunction) return whyNoFunction(kind === 'query' ? 'statement' : 'request')
  if (kind === 'class') return IS_CONSTRUCTOR
  if (body?.whyFixed) return `${body.whyFixed}, so it can only be watched`
  if (builtModules.has(module)) return 'it was built to be watched only; set "editable": true, and build again'
  return 'it was not prepared for change as its module loaded; set "editable": true, or use a plugin'
}

export const whyNoFunction = (what: 'request' | 'statement'): string =>
  `a ${what} is no function; watch it with onCall(), or select the function that ${what === 'request' ? 'handles or makes' : 'sends'} it`

function missesAmong(sites: Site[]): Miss[] {
  return sites
    .filter((site) => site.traits.isFunction && !site.isChangeable)
    .map((site) => ({ ...pick(site), why: whyUnchangeable(site) }))
}

const pick = ({ module, holder, name, outer }: Site): Named => ({ module, holder, name, outer })

function missOfSkipped({ module, name, reason }: { module: string; name: string; reason: string }): Miss {
  const hasProbes = allSites().some((site) => site.module === module && site.probe && site.kind !== 'class')
  return { module, name, why: `it is not traced, since ${reason}${hasProbes ? '' : '; "deep": true may reach it'}` }
}

export const allMisses = (): Miss[] => [
  ...missesAmong(allSites()),
  ...[...skipped.values()].map(missOfSkipped),
  ...[...unwrappable.values()].flat(),
]

export function onMisses(hear: (misses: Miss[]) => void): void {
  listener = hear
}

export function noteBuiltModule(module: string): void {
  builtModules.add(module)
}

export function reportProbed(sites: Site[]): void {
  listener?.(missesAmong(sites))
}

export function reportSkipped(ids: string[]): void {
  listener?.(ids.flatMap((id) => skipped.get(id) ?? []).map(missOfSkipped))
}

export function reportUnwrappable(module: string, holder: string | undefined, names: string[]): void {
  const misses = names.map((name) => ({ module, holder, name, why: NEEDS_DEEP }))
  unwrappable.set(module, misses)
  listener?.(misses)
}
