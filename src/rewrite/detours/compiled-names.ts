// A compiler makes `db_1.query` of an imported `query`, and `exports.RATE` of an exported `RATE`. A swap's source text
// is written in the source's terms, so it needs the way from one to the other.
import type { Draft } from '../draft'
import { keyOf, type Node } from '../syntax'

/** As tsc, esbuild, Babel and swc, and Vite name an imported module. The group is what they took from its path. */
const MODULE_VARIABLE = /^(?:([\w$]+)_\d+|import_([\w$]+?)\d*|__vi(?:te_ssr)?_import_\d+__|_([\w$]+?)\d*)$/

type Entry = [written: string, compiled: string]

export function compiledNamesIn({ source, outline, origins }: Draft): Record<string, string> {
  const textOf = ({ start, end }: Node): string => source.slice(start, end)
  /** What the source has in the place of an identifier, if a map tells. */
  const writtenAt = (node: Node): string | undefined =>
    origins.isMapped && origins.moduleOf(node) !== undefined ? origins.nameOf(node) : undefined
  /** Vite maps a call's `(0,` and not the name after it. */
  const writtenAtCall = (node: Node): string | undefined =>
    source.endsWith('(0,', node.start) ? writtenAt({ ...node, start: node.start - '(0,'.length }) : undefined

  function importIn(member: Node, key: string): Entry | undefined {
    const { object, property } = member
    const match = object.binding?.owner === outline.top && MODULE_VARIABLE.exec(object.name)
    const value = match ? object.binding?.declarations[0]?.parent.init : undefined
    if (!match || !value || !/require|import/.test(textOf(value))) return undefined
    const written = writtenAt(object) ?? writtenAtCall(object)
    if (written === object.name) return undefined
    // Where the source has the key too, the module was imported whole.
    if (written && written !== key && writtenAt(property) === key) return [written, object.name]
    const name = written ?? (key === 'default' ? match.slice(1).find(Boolean) : key)
    return name ? [name, textOf(member)] : undefined
  }

  const entries: Entry[] = []
  const exported = new Map<string, string>()
  /** An author's own `exports.fetch` declares no `fetch`. */
  const byHand = new Set<string | undefined>()
  for (const member of outline.survey.memberExpressions) {
    const { object } = member
    const key = keyOf(member)
    if (object.type !== 'Identifier' || key === undefined) continue
    if (object.name === 'exports' && !object.binding) {
      exported.set(key, textOf(member))
      byHand.add(origins.exportAt(member))
    } else {
      const entry = importIn(member, key)
      if (entry) entries.push(entry)
    }
  }
  return Object.fromEntries([...[...exported].filter(([name]) => !byHand.has(name)), ...entries])
}
