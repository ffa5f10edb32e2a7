// Functions that are in another file in the second run. They are known by their names and their code.

import type { FunctionCalls, Pair, Run } from './run'

interface Stray extends FunctionCalls {
  module: string
  name: string
}

const moduleOf = (id: string): string => id.replace(/#.*/s, '')

/** The functions that only this run has, by name. */
function straysOf(own: Run, other: Run): Map<string, Stray[]> {
  const strays = new Map<string, Stray[]>()
  for (const fn of own.functions.values()) {
    if (other.functions.has(fn.id) || fn.codes.size === 0) continue
    const module = moduleOf(fn.id)
    const name = fn.id.slice(module.length + 1)
    if (!strays.has(name)) strays.set(name, [])
    strays.get(name)?.push({ ...fn, module, name })
  }
  return strays
}

const isSameCode = (a: Stray, b: Stray): boolean => [...a.codes].some((code) => b.codes.has(code))
const baseNameOf = (module: string): string => module.replace(/.*\/|\.\w+$/g, '')
const onlyOne = <T>(list: T[]): T | undefined => (list.length === 1 ? list[0] : undefined)

/** The id that each moved function of the first run has in the second. */
export function movesBetween([was, is]: Pair<Run>): Map<string, string> {
  const [gone, come] = [[...straysOf(was, is).values()].flat(), straysOf(is, was)]
  const [modules, laterModules] = [was, is].map(({ functions }) => new Set([...functions.keys()].map(moduleOf)))
  const moves = new Map<string, string>()
  const taken = new Set<string>()
  const routes = new Set<string>()
  function moveEach(fits: (from: Stray, to: Stray) => boolean): void {
    for (const from of gone.filter(({ id }) => !moves.has(id))) {
      const to = onlyOne((come.get(from.name) ?? []).filter((each) => !taken.has(each.id) && fits(from, each)))
      if (!to) continue
      moves.set(from.id, to.id)
      taken.add(to.id)
      routes.add(`${from.module}#${to.module}`)
    }
  }
  const isNewFile = (from: Stray, to: Stray): boolean => !laterModules?.has(from.module) && !modules?.has(to.module)
  moveEach((from, to) => isNewFile(from, to) && baseNameOf(from.module) === baseNameOf(to.module))
  moveEach(isSameCode)
  // An edited function goes where its neighbours went.
  moveEach((from, to) => routes.has(`${from.module}#${to.module}`))
  return moves
}
