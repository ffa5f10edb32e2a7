// Makes the sites of a module's probes, as the module starts to run.

import type { Selection } from '../../config/selection'
import { disguiseModule } from '../../disguise/module'
import { debugging, say } from '../../platform/messages'
import type { ProbeFacts } from '../../rewrite/facts'
import { refresh, retire, siteFor, skip } from '../registry'
import type { Site } from '../site'
import { Probe } from './probe'

const { parse } = JSON
const { freeze } = Object
const IDLE = new Probe()
const latestSites = new Map<string, Set<Site | undefined>>()

export function openProbes(json: string, selection: Selection): readonly Probe[] {
  const facts: ProbeFacts = parse(json)
  disguiseModule(facts)
  if (debugging) say(`${facts.module}: with probes`)
  const wants = (module: string, name: string): boolean =>
    facts.built ? selection.selects(module, name) : !selection.excludes(module, name)
  for (const [module, name, reason] of facts.skipped) if (wants(module, name)) skip(module, name, reason)
  const sites = facts.probes.map(([name, kind, line, parameters, print, isLeaf, body, module = facts.module]) => {
    if (!wants(module, name)) return undefined
    const lacksInternals = !selection.reaches('internals', module, undefined, facts.holder ?? facts.module)
    const site = siteFor({ module, holder: facts.holder, name, kind, line, parameters, print, isLeaf, lacksInternals })
    if (!site.probe) {
      site.probe = new Probe(site)
      refresh(site)
      if (debugging) say(`  probed ${site.id}`)
    }
    site.line = line
    site.body = body
    site.isTest = body.isTest === true
    return site
  })
  // After an edit and a hot reload, the functions that have changed have new sites.
  const current = new Set(sites)
  for (const site of latestSites.get(facts.module) ?? []) if (site && !current.has(site)) retire(site)
  latestSites.set(facts.module, current)
  return freeze(sites.map((site) => (site?.probe as Probe | undefined) ?? IDLE))
}
