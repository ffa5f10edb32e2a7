// What a call changed in `this` and in its arguments.
import type { Change } from './data'
import { button, element, pagedList } from './dom'
import type { Matcher, Trace } from './trace'
import { valueView } from './value-view'

const SHORT_LENGTH = 60

const fieldOf = (path: string): string => path.slice(path.lastIndexOf('.') + 1)

/** The last call beneath that gave a field of that name that value. It may know the object by another name. */
function makerOf({ path, after }: Change, trace: Trace, top: number): number | undefined {
  const isSame = (other: Change): boolean =>
    !other.isBeneath && other.after === after && fieldOf(other.path) === fieldOf(path)
  for (let call = trace.endOf(top) - 1; call > top; call--) if (trace.factsOf(call).changes?.some(isSame)) return call
  return undefined
}

export function changeList(
  trace: Trace,
  call: number,
  has: Matcher | undefined,
  onSelect: (call: number) => void,
): HTMLElement {
  function whoMade(change: Change): (Node | string)[] {
    if (!change.isBeneath) return []
    const maker = makerOf(change, trace, call)
    const name = maker === undefined ? 'a callee' : button('link', () => onSelect(maker), trace.functionOf(maker).name)
    return [element('span', 'dim', ' in ', name)]
  }
  function row(change: Change): HTMLElement {
    const { path, before, after } = change
    const isShort = before.length + after.length <= SHORT_LENGTH
    const text = isShort ? `${path}: ${before} → ${after}` : path
    const values = isShort ? [] : [valueView('before: ', before, has, false), valueView('after: ', after, has, false)]
    return element('div', 'change', element('span', has?.(text) ? 'match' : '', text), ...whoMade(change), ...values)
  }
  return pagedList(trace.factsOf(call).changes ?? [], row)
}
