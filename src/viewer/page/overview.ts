// The findings, and the requests by route. A click on either shows its call in the tree.
import { duration } from '../../values/duration'
import type { PageData } from './data'
import { element } from './dom'

type Show = (call: number) => void

function link(className: string, call: number, show: Show, ...content: (Node | string)[]): HTMLElement {
  const button = element('button', className, ...content) as HTMLButtonElement
  button.disabled = call === -1
  button.onclick = () => show(call)
  return button
}

function findingItem({ finding, name, place, detail, cost, call }: PageData['findings'][0], show: Show): HTMLElement {
  const title = element('span', '', element('span', `badge ${finding}`, finding), element('b', '', name))
  return link('finding', call, show, title, element('span', '', detail), element('span', 'dim', `${place} · ${cost}`))
}

function routeItem(route: PageData['routes'][0], { calls }: PageData, show: Show): HTMLElement {
  const { name, count, errors, p50Ms, maxMs, requests } = route
  const figures = `${count.toLocaleString('en-US')} · median ${duration(p50Ms)} · max ${duration(maxMs)}`
  const failed = errors > 0 ? [element('span', 'throw', ` · ${errors} failed`)] : []
  const summary = element('summary', '', element('b', '', name), element('span', 'dim', figures, ...failed))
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
  summary.onclick = () => void (details.open || show(requests[0] as number))
  return details
}

export function fillOverview(panel: HTMLElement, data: PageData, show: Show): void {
  const { findings, blindSpots, routes } = data
  const note = (text: string): HTMLElement => element('p', 'dim', text)
  panel.append(
    element('h2', '', 'Findings'),
    ...(findings.length > 0 ? findings.map((finding) => findingItem(finding, show)) : [note('Found nothing wrong.')]),
    ...blindSpots.map((text) => note(`${text.replace(/^it/, 'This trace')}.`)),
    ...(routes.length > 0 ? [element('h2', '', 'Requests by route')] : []),
    ...routes.map((route) => routeItem(route, data, show)),
  )
}
