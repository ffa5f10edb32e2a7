// Joins the parts of the page. Every action changes the `View`, and `show` makes the page match it.
import { duration } from '../../values/duration'
import { Address, type View, viewInAddress } from './address'
import { type Context, callDetails } from './call-details'
import { argumentsText } from './call-text'
import { CallTree } from './call-tree'
import { Chart } from './chart'
import type { PageData } from './data'
import { countText, element, find, setUpTabs } from './dom'
import { frameDetails, functionDetails } from './function-details'
import { fillOverview } from './overview'
import { Table } from './table'
import { matcherOf, Trace } from './trace'

const ERROR_COLOUR = '#f5909b'
const PENDING_COLOUR = '#f0cf7c'
const UNMATCHED_COLOUR = '#9aa1b055'
const NO_SELECTION = { call: '', finding: '', function: '', frame: '' }
const NO_FILTER = { search: '', errors: '' }

const data = JSON.parse(find('#data').textContent as string) as PageData
const trace = new Trace(data, JSON.parse(find('#facts').textContent as string))
const { calls, paths, functions } = data
const [withStartup, search, errorsOnly] = [
  find<HTMLInputElement>('#startup'),
  find<HTMLInputElement>('#search'),
  find<HTMLInputElement>('#errors'),
]
const details = find('#details')
// Greens to violets, by the golden ratio so that neighbours differ. Red and yellow mean errors and unfinished calls.
const colours = functions.map((_, index) => `hsl(${140 + ((index * 0.618 + 0.5) % 1) * 145} 62% 78%)`)
const address = new Address((given) => show(given, true))
let view: View | undefined
let matches: Uint8Array | undefined
/** Where Escape takes the focus from the details. */
let cameFrom: HTMLElement | undefined

/** `run` is as for `Address.push`, and `opens` as for `show`. */
function go(change: Partial<View>, { run, opens = false }: { run?: string; opens?: boolean } = {}): void {
  const next = { ...(view as View), ...change }
  show(next, opens)
  address.push(next, run)
}

/** The table would cover the tree, and a call of start-up would not be listed. */
function viewOfCall(call: number): Partial<View> {
  const isStartup = calls.startupRoots.includes(calls.depth.lastIndexOf(0, call))
  return { ...NO_SELECTION, call: trace.keys[call], list: '', ...(isStartup && { startup: 'on' }) }
}

const viewOfFinding = (finding: number): Partial<View> => ({
  ...viewOfCall(data.findings[finding]?.call as number),
  finding: `${finding + 1}`,
})

/** A walk with the arrow keys is one step for Back. */
const runOf = (isByKey: boolean): { run?: string } => (isByKey ? { run: 'arrows' } : {})

/** In one column, the details are below the lists. */
function goToDetails(change: Partial<View>, isByKey = false, opens = false): void {
  go(change, { ...runOf(isByKey), opens })
  if (!isByKey) details.firstElementChild?.scrollIntoView({ block: 'nearest' })
}

const selectFunction = (id: string, isByKey = false): void => goToDetails({ ...NO_SELECTION, function: id }, isByKey)

const timeline = new Chart(find('#timeline canvas'), {
  bars: { x: calls.start, width: calls.ms, row: calls.row, item: [...calls.fn.keys()] },
  label: (call) => `${trace.functionOf(call).name}(${argumentsText(trace, call)})  ${duration(trace.msOf(call))}`,
  colour(call) {
    if (matches?.[call] === 0) return UNMATCHED_COLOUR
    const outcome = calls.outcome[call]
    return outcome === 'throw'
      ? ERROR_COLOUR
      : outcome === 'pending'
        ? PENDING_COLOUR
        : (colours[calls.fn[call] as number] as string)
  },
  onSelect: (call, isByKey) => go(viewOfCall(call), runOf(isByKey)),
})
const flame = new Chart(find('#flame canvas'), {
  bars: data.flame,
  label: (path) =>
    `${functions[paths.fn[path] as number]?.name}  ${duration(paths.ms[path] as number)}, x ${paths.calls[path]}`,
  colour: (path) =>
    paths.errors[path] === paths.calls[path] ? ERROR_COLOUR : (colours[paths.fn[path] as number] as string),
  onSelect: (path, isByKey) => goToDetails({ ...NO_SELECTION, frame: `${path}` }, isByKey),
})
const tree = new CallTree(find('[role=tree]'), trace, (call, isByKey) => go(viewOfCall(call), runOf(isByKey)))
const table = new Table(find('#table'), { onSelect: selectFunction, onSort: (sort) => go({ sort }) })
const showChart = setUpTabs(find('#charts [role=tablist]'), (chart) => go({ chart }))
const showList = setUpTabs(find('#lists [role=tablist]'), (list) => go({ list }))
const markOverview = fillOverview(find('aside'), trace, (call, finding) => {
  const selection = finding === undefined ? viewOfCall(call) : viewOfFinding(finding)
  goToDetails({ ...selection, ...NO_FILTER }, false, true)
})

function filter(next: View): void {
  const has = matcherOf(next.search)
  if (search.value !== next.search) search.value = next.search
  errorsOnly.checked = !!next.errors
  withStartup.checked = !!next.startup
  matches = trace.matches(has, !!next.errors)
  const count = matches?.reduce((sum, flag) => sum + flag, 0)
  find('#found').textContent = count === undefined ? '' : `${countText(count)} matching`
  tree.filter(matches, next.startup ? [] : calls.startupRoots)
  timeline.redraw()
  const matched = new Set(
    matches && trace.callsWhere((call) => !!matches?.[call]).map((call) => trace.functionOf(call).id),
  )
  table.setRows(
    data.table.filter(({ id, errors }) => (!has || has(id) || matched.has(id)) && (errors > 0 || !next.errors)),
  )
}

/** A call can begin after its root has ended. */
const outermostAround = (call: number): number =>
  trace
    .callersOf(call)
    .find((above) => (calls.start[above] as number) + trace.msOf(above) > (calls.start[call] as number)) ?? call

function fillDetails(next: View, call: number, path: number): void {
  const context: Context = {
    trace,
    has: matcherOf(next.search),
    // A filter must not hide the call from the tree.
    selectCall: (chosen) => go({ ...viewOfCall(chosen), ...(matches?.[chosen] === 0 && NO_FILTER) }, { opens: true }),
    selectFunction,
  }
  const finding = data.findings[Number(next.finding) - 1]
  const isAsked = next.call || next.function || next.frame
  const content =
    call !== -1
      ? callDetails(context, call, finding?.call === call ? finding.line : 0)
      : path !== -1
        ? frameDetails(context, path)
        : functionDetails(context, next.function)
  const hadFocus = details.contains(document.activeElement)
  details.replaceChildren(
    ...(content ?? [
      element('p', 'dim', isAsked ? 'This page does not have what its address names.' : 'Select a call.'),
    ]),
  )
  details.classList.toggle('of-function', call === -1 && !!content)
  if (hadFocus) details.focus({ preventScroll: true })
  details.scrollTop = 0
  const mark = details.querySelector<HTMLElement>('.match') ?? details.querySelector<HTMLElement>('.fault')
  const below = mark ? mark.getBoundingClientRect().top - details.getBoundingClientRect().top : 0
  if (below > details.clientHeight - 100) details.scrollTop = below - details.clientHeight / 2
}

/** `opens` brings the call's whole tree into view. */
function show(next: View, opens: boolean): void {
  const before = view
  const differs = (...keys: (keyof View)[]): boolean => keys.some((key) => before?.[key] !== next[key])
  view = next
  showChart(next.chart)
  showList(next.list)
  if (differs('search', 'errors', 'startup')) filter(next)
  const call = trace.keys.indexOf(next.call)
  const path = /^\d+$/.test(next.frame) && Number(next.frame) < paths.fn.length ? Number(next.frame) : -1
  if (differs('call', 'finding', 'function', 'frame', 'search')) fillDetails(next, call, path)
  table.show(next.sort, next.function)
  markOverview(call, Number(next.finding) - 1)
  if (!opens && !differs('call', 'function', 'frame', 'chart', 'list')) return
  if (opens && call !== -1) {
    tree.open(call)
    timeline.fit(outermostAround(call))
  }
  tree.reveal(call)
  timeline.reveal(call)
  flame.reveal(paths.ofCall[call] ?? path)
}

function onKey({ key, target, ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
  const from = target as HTMLElement
  if (ctrlKey || metaKey || altKey) return false
  if (key === '/' && from !== search) search.focus()
  else if (key === 'Enter' && from === search && matches?.includes(1)) {
    const next = matches.indexOf(1, trace.keys.indexOf(view?.call ?? '') + 1)
    go(viewOfCall(next === -1 ? matches.indexOf(1) : next), { run: 'matches', opens: true })
  } else if ((key === 'd' && from !== search) || (key === 'Enter' && from.role === 'tree')) {
    if (!details.contains(from)) cameFrom = from
    details.focus()
  } else if (key === 'Escape' && details.contains(from))
    (cameFrom?.offsetParent ? cameFrom : find(view?.list === 'table' ? 'tbody [tabindex="0"]' : '[role=tree]'))?.focus()
  else return false
  return true
}

function firstView(): View {
  const given = viewInAddress()
  if (Object.values(given).some(Boolean)) return given
  const worst = data.findings.findIndex(({ call }) => call !== -1)
  return { ...given, ...(worst !== -1 ? viewOfFinding(worst) : data.slowest !== -1 && viewOfCall(data.slowest)) }
}

;(withStartup.parentElement as HTMLElement).hidden = calls.startupRoots.length === 0
search.oninput = () => go({ search: search.value }, { run: 'search' })
errorsOnly.onchange = () => go({ errors: errorsOnly.checked ? 'on' : '' })
withStartup.onchange = () => go({ startup: withStartup.checked ? 'on' : '' })
document.onkeydown = (event) => !onKey(event)
document.title = `${data.title} · tracer`
find('h1').textContent = data.title
find('#summary').textContent = data.summary
find('#notice').textContent = `${data.folding} ${data.notice}`.trim()
const first = firstView()
show(first, true)
address.replace(first)
