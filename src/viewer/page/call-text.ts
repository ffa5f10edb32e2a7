// A call, or a function, on one line.
import { duration } from '../../values/duration'
import { button, element } from './dom'
import type { Trace } from './trace'

/** More than a line can show. */
const MAX_LENGTH = 300
/** So that one large argument does not hide the others. */
const MAX_ARGUMENT_LENGTH = 60

export const startOf = (text: string, length = MAX_LENGTH): string =>
  text.length > length ? `${text.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…` : text

export function argumentsText(trace: Trace, call: number): string {
  const { args } = trace.factsOf(call)
  if (!args) return '…'
  const length = args.length > 1 ? MAX_ARGUMENT_LENGTH : MAX_LENGTH
  return startOf(args.map(([name, value]) => (name && `${name}=`) + startOf(value, length)).join(', '))
}

/** `name(args) → result`, in its colours. Where room is short, the arguments give way first. */
export function callText(trace: Trace, call: number): HTMLElement {
  const outcome = trace.data.calls.outcome[call] as string
  const { ending, notes } = trace.factsOf(call)
  const sign = outcome === 'throw' ? '✗' : '→'
  const name = notes?.find(({ kind }) => kind === 'statement')?.text ?? trace.functionOf(call).name
  return element(
    'span',
    'call',
    element('b', outcome === 'return' ? '' : outcome, startOf(name)),
    element('span', 'arguments', `(${argumentsText(trace, call)})`),
    element(
      'span',
      `ending ${outcome}`,
      outcome === 'pending' ? ' … pending' : ending ? ` ${sign} ${startOf(ending)}` : '',
    ),
  )
}

/** The name, and then as much of the module as fits. */
export function functionText(id: string): HTMLElement {
  const split = id.indexOf('#')
  const module = element('span', 'arguments dim', ` ${id.slice(0, Math.max(0, split))}`)
  return element('span', 'call', element('b', '', id.slice(split + 1)), module)
}

/** A row of a list of calls. */
export function callLink(trace: Trace, call: number, onSelect: (call: number) => void): HTMLElement {
  const time = element('span', 'time', duration(trace.msOf(call)))
  return button('request', () => onSelect(call), callText(trace, call), time)
}
