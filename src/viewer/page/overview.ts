// The findings, the requests by route, and the statements. A click on any shows its call.
import { duration } from '../../values/duration'
import type { PageData, PageFinding } from './data'
import { element } from './dom'

type Show = (call: number, finding?: PageFinding) => void

function link(className: string, call: number, show: Show, ...content: (Node | string)[]): HTMLElement {
  const button = element('button', className, ...content) as HTMLButtonElement
  button.disabled = call === -1
  button.onclick = () => {
    document.querySelector('aside [aria-current]')?.removeAttribute('aria-current')
    button.ariaCurrent = 'true'
    show(call)
  }
  return button
}

function figuresOf(count: number, times: string, errors: number): HTMLElement {
  const failed = errors > 0 ? [element('span', 'throw', ` · ${errors.toLocaleString('en-US')} failed`)] : []
  return element('span', 'dim', `${count.toLocaleString('en-US')} × · ${times}`, ...failed)
}

function findingItem(found: PageFinding, show: Show): HTMLElement {
  const { finding, name, place, detail, cost, source, statement, advice } = found
  return link(
    'item finding',
    found.call,
    (call) => show(call, found),
    element('span', '', element('span', `badge ${finding}`, finding), element('b', '', name)),
    element('span', '', detail),
    ...[source, statement].flatMap((text) => (text ? element('code', 'excerpt', text) : [])),
    element('span', 'dim', `${place} · ${cost}`),
    element('span', 'advice', advice),
  )
}

function routeItem(route: PageData['routes'][0], { calls }: PageData, show: Show): HTMLElement {
  const { name, count, errors, p50Ms, maxMs, requests } = route
  const figures = figuresOf(count, `median ${duration(p50Ms)} · max ${duration(maxMs)}`, errors)
  const summary = element('summary', 'item', element('b', '', name), figures)
  const items = requests.map((call) => {
    const url = /url: "(.*)" }$/.exec(calls.args[call] as string)?.[1] ?? (calls.args[call] as string)
    const className = calls.outcome[call] === 'throw' ? 'call throw' : 'call'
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

export function fillOverview(panel: HTMLElement, data: PageData, show: Show): void {
  const { findings, blindSpots, routes, statements } = data
  const note = (text: string): HTMLElement => element('p', 'dim', text)
  panel.append(
    ...list('findings', 'Findings', findings.length, [
      ...(findings.length > 0 ? findings.map((finding) => findingItem(finding, show)) : [note('Found nothing wrong.')]),
      ...blindSpots.map((text) => note(`${text.replace(/^it/, 'This trace')}.`)),
    ]),
    ...list(
      'routes',
      'Requests by route',
      routes.length,
      routes.map((route) => routeItem(route, data, show)),
    ),
    ...list(
      'statements',
      'Statements',
      statements.length,
      statements.map((each) => statementItem(each, show)),
    ),
  )
}
