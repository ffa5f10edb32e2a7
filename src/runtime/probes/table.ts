// Makes the sites of a module's probes, as the module starts to run.

import type { Selection } from '../../config/selection'
import { disguiseModule } from '../../disguise/module'
import { debugging, say } from '../../platform/messages'
import type { BodyFacts, ModuleFacts, ProbeEntry, ProbeFacts } from '../../rewrite/facts'
import { noteBuiltModule, reportProbed, reportSkipped } from '../advice/misses'
import type { EditableModule } from '../edits/modules'
import { announceChangeable, nextLoad, refresh, retire, siteFor, skip } from '../registry'
import type { Site } from '../site'
import { Probe } from './probe'
import { compiledNames } from './scopes'

const { parse } = JSON
const { freeze } = Object
const IDLE = new Probe()
const latestSites = new Map<string, Set<Site | undefined>>()

function attachProbe(site: Site, body: BodyFacts): void {
  const isFirstDetour = body.detour !== undefined && site.body?.detour === undefined
  const isFirst = site.probe === undefined
  site.probe ??= new Probe(site)
  site.body = body
  site.isTest = body.isTest === true
  if (isFirst) refresh(site)
  if (isFirst && debugging) say(`  probed ${site.id}`)
  if (isFirstDetour) announceChangeable(site)
}

/** `load` is equal for the functions of one run of a module. */
export function probedSite(entry: ProbeEntry, facts: ModuleFacts, load: number): Site {
  const { holder } = facts
  const [name, kind, line, parameters, print, isLeaf, body, module = facts.module] = entry
  const outer = name.slice(0, body.outerLength ?? 0)
  const isStrict = body.detour?.isStrict
  const site = siteFor({ module, holder, name, kind, line, parameters, print, isLeaf, outer, isStrict, load })
  attachProbe(site, body)
  site.line = line
  return site
}

function openForEdits(facts: ProbeFacts, probes: Probe[], selection: Selection): void {
  const { EditableModule } = require('../edits/modules') as typeof import('../edits/modules')
  const module = new EditableModule(facts as EditableModule['facts'], probes, selection)
  // An app's own loader runs on the hooks thread, where nothing is traced.
  if (selection.settings.takesEdits) module.register()
  Object.assign(probes, { module })
}

export function openProbes(json: string, selection: Selection): readonly Probe[] {
  const facts: ProbeFacts = parse(json)
  disguiseModule(facts)
  if (debugging) say(`${facts.module}: with probes`)
  const wants = (module: string, name: string): boolean =>
    facts.built ? selection.selects(module, name) : !selection.excludes(module, name)
  const left = facts.skipped.filter(([module, name]) => wants(module, name))
  for (const [module, name, reason] of left) skip(module, name, reason)
  const load = nextLoad()
  const sites = facts.probes.map((entry) =>
    wants(entry[7] ?? facts.module, entry[0]) ? probedSite(entry, facts, load) : undefined,
  )
  // After a tool's hot reload, the functions that have changed have new sites.
  const current = new Set(sites)
  for (const site of latestSites.get(facts.module) ?? []) if (site && !current.has(site)) retire(site)
  latestSites.set(facts.module, current)
  if (facts.built) noteBuiltModule(facts.module)
  if (facts.compiledNames) compiledNames.set(facts.module, facts.compiledNames)
  // What has no detour under `internals` is about to get a wrapper.
  const getsWrapper = ({ module, name, holder, body }: Site): boolean =>
    body?.whyFixed !== undefined && !body.outerLength && selection.reaches('internals', module, name, holder)
  reportProbed(sites.filter((site): site is Site => site !== undefined && !getsWrapper(site)))
  reportSkipped(left.map(([module, name]) => `${module}#${name}`))
  const probes = sites.map((site) => (site?.probe as Probe | undefined) ?? IDLE)
  if (facts.edits) openForEdits(facts, probes, selection)
  return freeze(probes)
}
