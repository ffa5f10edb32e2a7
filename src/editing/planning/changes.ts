// What a plan changes, in its author's words.
import { isCompilerHelper } from '../../rewrite/compiler-helpers'
import type { Code } from '../reading/code'
import type { Plan } from './plan'

export interface Change {
  module: string
  name: string
  how: 'changed' | 'added' | 'removed'
}

/** What tsc and esbuild call an imported module. */
const COMPILED_IMPORT = /^(import_(\w+?)\d*|(\w+)_\d+)$/

export function changesOf(plan: Plan): Change[] {
  const { next, matching, replaced, additions, addedMethods, removedMethods, removedNames } = plan
  const nameOf = (code: Code): string =>
    (code.role === 'function' && code.name) || `the callback at line ${next.placeOf(code).split(':').at(-1)}`
  const asWritten = (names: string[]): string[] =>
    names
      .filter((name) => !(next.map ? name.startsWith('__') : isCompilerHelper(name)))
      .map((name) => (next.map ? name.replace(COMPILED_IMPORT, 'the import of $2$3') : name))
  const addedNames = additions.flatMap(({ unit }) =>
    unit.names.length > 0 ? unit.names : (unit.exported ?? unit.member?.key ?? []),
  )
  const listed = (how: Change['how'], names: string[]): Change[] =>
    [...new Set(names)].map((name) => ({ module: next.facts.module, name, how }))
  const isRenewed = (name: string): boolean => plan.before.units.some(({ names }) => names.includes(name))
  return [
    ...listed('changed', [
      ...replaced.filter((code) => matching.changed.has(code)).map(nameOf),
      ...asWritten(addedNames.filter(isRenewed)),
    ]),
    ...listed('added', [...asWritten(addedNames.filter((name) => !isRenewed(name))), ...addedMethods.map(nameOf)]),
    ...listed('removed', [...asWritten([...removedNames, ...plan.removedExports]), ...removedMethods.map(nameOf)]),
  ]
}
