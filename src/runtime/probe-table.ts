// Makes the sites of a module's probes, as the module starts to run.
import type { Selection } from '../config/selection'
import { disguiseModule } from '../disguise/module'
import { debugging, say } from '../platform/messages'
import type { ProbeFacts } from '../rewrite/facts'
import { Probe } from './probe'
import { refresh, siteFor, skip } from './registry'

const { parse } = JSON
const IDLE = new Probe()

export function openProbes(json: string, selection: Selection): Probe[] {
  const facts: ProbeFacts = parse(json)
  disguiseModule(facts)
  if (debugging) say(`${facts.module}: with probes`)
  const wants = (module: string, name: string): boolean =>
    facts.built ? selection.selects(module, name) : !selection.excludes(module, name)
  for (const [module, name, reason] of facts.skipped) if (wants(module, name)) skip(module, name, reason)
  return facts.probes.map(([name, kind, line, parameters, print, isLeaf, module = facts.module]) => {
    if (!wants(module, name)) return IDLE
    const lacksInternals = !selection.reaches('internals', module, undefined, facts.module)
    const site = siteFor({ module, name, kind, line, parameters, print, isLeaf, lacksInternals })
    if (!site.probe) {
      site.probe = new Probe(site)
      refresh(site)
      if (debugging) say(`  probed ${site.id}`)
    }
    return site.probe as Probe
  })
}
