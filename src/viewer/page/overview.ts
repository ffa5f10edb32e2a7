// The findings, the requests by route, and the statements. A click on any shows its call.
import { duration } from '../../values/duration'
import { argumentsText } from './call-text'
import type { PageData, PageFinding } from './data'
import { button, countText, element, find } from './dom'
import type { Trace } from './trace'

/** `finding` is its place in the list. */
type Show = (call: number, finding?: number) => void

function link(className: string, call: number, show: Show, ...content: (Node | string)[]): HTMLElement {
  const made = button(className, () => show(call), ...content) as HTMLButtonElement
  made.disabled = call === -1
  made.dataset.call = `${call}`
  return made
}

function figuresOf(count: number, times: string, errors: number): HTMLElement {
  const failed = errors > 0 ? [element('span', 'throw', ` · ${countText(errors)} failed`)] : []
  return element('span', 'dim', `${countText(count)} × · ${times}`, ...failed)
}

function findingItem(found: PageFinding, index: number, show: Show): HTMLElement {
  const { finding, name, place, detail, cost, source, statement, advice } = found
  return link(
    'item finding',
    found.call,
    (call) => show(call, index),
    element('span', '', element('span', `badge ${finding}`, finding), element('b', '', name)),
    element('span', '', detail),
    ...[source, statement].flatMap((text) => (text ? element('code', 'excerpt', text) : [])),
    element('span', 'dim', cost ? `${place} · ${cost}` : place),
    ...(advice ? [element('span', 'advice', advice)] : []),
  )
}

function routeItem(route: PageData['routes'][0], trace: Trace, show: Show): HTMLElement {
  const { calls } = trace.data
  const { name, count, errors, p50Ms, maxMs, requests } = route
  const figures = figuresOf(count, `median ${duration(p50Ms)} · max ${duration(maxMs)}`, errors)
  const summary = element('summary', 'item', element('b', '', name), figures)
  const items = requests.map((call) => {
    const args = argumentsText(trace, call)
    const url = /url: "(.*)" }$/.exec(args)?.[1] ?? args
    const className = calls.outcome[call] === 'throw' ? 'url throw' : 'url'
    return link(
      'request',
      call,
      show,
      element('span', className, url),
      element('span', '', duration(calls.ms[call] as number)),
    )
  })
  const details = element('details', '', summary, ...items) as HTMLDetailsElement
  summary.onclick = () => void (details.open || items[0]?.click())
  return details
}

function statementItem({ shape, count, errors, ms, call }: PageData['statements'][0], show: Show): HTMLElement {
  return link('item', call, show, element('code', 'excerpt', shape), figuresOf(count, `${duration(ms)} in all`, errors))
}

/** Each list scrolls by itself, so that none pushes another out of sight. */
function list(id: string, title: string, count: number, items: HTMLElement[]): HTMLElement[] {
  if (items.length === 0) return []
  const heading = element('h2', '', title, element('span', 'dim', count > 0 ? ` ${count}` : ''))
  return [Object.assign(element('section', '', heading, element('div', '', ...items)), { id })]
}

/** Gives the function that marks the item of the selected finding, or else of the selected call. */
export function fillOverview(panel: HTMLElement, trace: Trace, show: Show): (call: number, finding: number) => void {
  const { findings, blindSpots, routes, statements } = trace.data
  const remarks = [
    ...(findings.length > 0 ? [] : ['Found nothing wrong.']),
    ...blindSpots.map((text) => `${text.replace(/^it/, 'This trace')}.`),
  ]
  const findingItems = findings.map((finding, index) => findingItem(finding, index, show))
  // With nothing to list, the other panels get the room.
  panel.hidden = findings.length + routes.length + statements.length === 0
  if (panel.hidden) find('#verdict').textContent = remarks.join(' ')
  panel.append(
    ...list('findings', 'Findings', findings.length, [
      ...findingItems,
      ...remarks.map((text) => element('p', 'dim', text)),
    ]),
    ...list(
      'routes',
      'Requests by route',
      routes.length,
      routes.map((route) => routeItem(route, trace, show)),
    ),
    ...list(
      'statements',
      'Statements',
      statements.length,
      statements.map((each) => statementItem(each, show)),
    ),
  )
  return (call, finding) => {
    panel.querySelector('[aria-current]')?.removeAttribute('aria-current')
    const item = findingItems[finding] ?? panel.querySelector(`[data-call="${call}"]:enabled:not(.finding)`)
    item?.setAttribute('aria-current', 'true')
  }
}
