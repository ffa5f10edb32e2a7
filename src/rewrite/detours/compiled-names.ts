// A compiler makes `db_1.query` of an imported `query`, and `exports.RATE` of an exported `RATE`. A swap's source text
// is written in the source's terms, so it needs the way from one to the other.
import type { Draft } from '../draft'
import { keyOf, type Node } from '../syntax'

/** As tsc, esbuild, Babel and swc, and Vite name an imported module. The group is what they took from its path. */
const MODULE_VARIABLE = /^(?:([\w$]+)_\d+|import_([\w$]+?)\d*|__vi(?:te_ssr)?_import_\d+__|_([\w$]+?)\d*)$/

export function compiledNamesIn({ source, outline, origins }: Draft): Record<string, string> {
  function nameOf(member: Node): string | undefined {
    const { object } = member
    const key = keyOf(member)
    if (object.type !== 'Identifier' || key === undefined) return undefined
    if (object.name === 'exports' && !object.binding) return key
    const match = object.binding?.owner === outline.top && MODULE_VARIABLE.exec(object.name)
    const value = match ? object.binding?.declarations[0]?.parent.init : undefined
    if (!match || !value || !/require|import/.test(source.slice(value.start, value.end))) return undefined
    if (key !== 'default') return key
    const written = origins.nameOf(object)
    return written === object.name ? match.slice(1).find(Boolean) : written
  }
  return Object.fromEntries(
    outline.survey.memberExpressions.flatMap((member) => {
      const name = nameOf(member)
      return name ? [[name, source.slice(member.start, member.end)]] : []
    }),
  )
}
