import type { Calls } from './data'

const MAX_CALLS = 5
const MIN_SHARE = 0.05

/** The calls beneath `top` that spent most time outside their own children. Slight ones are left out. */
export function slowestBeneath({ depth, ms }: Calls, top: number): number[] {
  const selfMs = new Map<number, number>()
  const trail: number[] = []
  for (let call = top + 1; (depth[call] ?? 0) > (depth[top] as number); call++) {
    const [level, time] = [depth[call] as number, ms[call] as number]
    const parent = trail[level - 1]
    trail[level] = call
    selfMs.set(call, time)
    if (parent !== undefined) selfMs.set(parent, (selfMs.get(parent) as number) - time)
  }
  return [...selfMs]
    .filter(([, time]) => time > MIN_SHARE * (ms[top] as number))
    .sort(([, a], [, b]) => b - a)
    .slice(0, MAX_CALLS)
    .map(([call]) => call)
}
