// The likely reason why a selector of advice or of a swap has matched nothing.
import { createRequire } from 'node:module'
import { DEPENDENCIES, type Selector } from '../../config/selector'
import { nearestSpelling } from '../../config/spelling'
import { settings } from '../../runtime/settings'
import type { Site } from '../../runtime/site'
import { filesNamedBy, likelyPath, partsOf } from './named-files'

const MAX_NAMES_SHOWN = 8
const IF_NOT_EXPORTED = 'for one that is not exported, set "deep": true'

const isIn = (selector: Selector, { module, holder }: Site): boolean =>
  selector.matchesModule(module) || (holder !== undefined && selector.matchesModule(holder))

/** It names a file that is there and has yet to load, and nothing that it names is traced so far. */
export function awaitsItsModule(selector: Selector, sites: Site[]): boolean {
  if (sites.some((site) => isIn(selector, site))) return false
  const { cache } = createRequire(process.execPath)
  for (const { file } of filesNamedBy(selector)) if (!cache[file]?.loaded) return true
  return false
}

/** What a library's factories make gets its site only at its first call. */
export function awaitsLibraryCall(selector: Selector, sites: Site[]): boolean {
  const [module, name] = partsOf(selector)
  const modules = settings.libraries.map((library) => DEPENDENCIES + library)
  if (module !== '') return modules.some(selector.matchesModule)
  const firstWord = (text: string): string | undefined => /^[\w$]+/.exec(text)?.[0]
  return sites.some((site) => modules.includes(site.module) && firstWord(site.name) === firstWord(name))
}

function likelyName(name: string, sites: Site[]): string | undefined {
  const names = [...new Set(sites.map((site) => site.name))]
  const member = names.find((each) => each.endsWith(`.${name}`))
  const groups = names.flatMap((each) => (each.includes('.') ? each.replace(/\.[^.]*$/, '.*') : []))
  const found = member ?? nearestSpelling(name, [...new Set([...groups, ...names])])
  return found === name ? undefined : found
}

/** What a selector that matches none of the sites is likely a misspelling of. */
export function likelySelector(selector: Selector, sites: Site[]): string | undefined {
  const [module, name] = partsOf(selector)
  const inModule = sites.filter((site) => isIn(selector, site))
  if (inModule.length > 0) {
    const meant = likelyName(name, inModule)
    return meant && `${module}#${meant}`
  }
  if (!filesNamedBy(selector).next().done) return undefined
  const asName = name === '' && (sites.some((site) => site.name === module) ? module : likelyName(module, sites))
  if (asName && !/\/|\.[cm]?[jt]sx?$/.test(module)) return `#${asName}`
  const nearest = likelyPath(module) ?? nearestSpelling(module, [...new Set(sites.map((site) => site.module))])
  return nearest && nearest + (name && `#${name}`)
}

/** `tracer check` reads the source, and a compiler may have changed what is there, so a file's own names come first. */
function whatThereIs(module: string, sites: Site[]): string {
  if (module === '' || new Set(sites.map((site) => site.module)).size > 1) return '"tracer check" lists the functions'
  const names = [...new Set(sites.map((site) => site.name))]
  const more = names.length - MAX_NAMES_SHOWN
  return `${module} has ${names.slice(0, MAX_NAMES_SHOWN).join(', ')}${more > 0 ? ` and ${more} more` : ''}`
}

export function whyUnmatched(selector: Selector, sites: Site[]): string {
  const [module, name] = partsOf(selector)
  const inModule = sites.filter((site) => isIn(selector, site))
  const nested = inModule.find((site) => selector.matches(site.module, site.name))
  if (nested) return `a function inside another needs the outer one's name spelt out, as in "${module}#${nested.name}"`
  if (awaitsItsModule(selector, sites)) return `${module} has not loaded, or has no function that is traced`
  if (inModule.length === 0) {
    if (!filesNamedBy(selector).next().done) return `no function of ${module} is traced; ${IF_NOT_EXPORTED}`
    const meant = likelySelector(selector, sites)
    return meant ? `did you mean "${meant}"?` : `no traced module is called ${module}`
  }
  const meant = likelyName(name, inModule)
  const seesAll = inModule.some(({ probe, kind }) => probe !== undefined && kind !== 'class')
  if (awaitsLibraryCall(selector, sites))
    return `the app has made no such call${meant ? `; did you mean "${module}#${meant}"?` : ''}`
  const otherwise = seesAll ? whatThereIs(module, inModule) : IF_NOT_EXPORTED
  if (!meant) return otherwise
  return `did you mean "${module}#${meant}"?${seesAll ? '' : ` Or, ${otherwise}`}`
}
