import { duration } from '../../values/duration'
import { busyTimes } from './busy'
import { CallTree, callText } from './call-tree'
import { Chart } from './chart'
import type { PageData } from './data'
import { element, find, oncePerFrame, setUpTabs } from './dom'
import { fillOverview } from './overview'
import { sortableTable } from './table'

const ERROR_COLOUR = '#f5909b'
const PENDING_COLOUR = '#f0cf7c'
const UNMATCHED_COLOUR = '#9aa1b055'

const data = JSON.parse(find('#data').textContent as string) as PageData
const { calls, paths, functions } = data
const [details, search, errorsOnly] = [
  find('#details'),
  find<HTMLInputElement>('#search'),
  find<HTMLInputElement>('#errors'),
]
const ids = functions.map(({ module, name }) => `${module}#${name}`)
// Greens to violets, by the golden ratio so that neighbours differ. Red and yellow mean errors and unfinished calls.
const colours = functions.map((_, index) => `hsl(${140 + ((index * 0.618 + 0.5) % 1) * 145} 62% 78%)`)
const busy = busyTimes(calls)
let matches: Uint8Array | undefined

const nameOf = (fn: number | undefined): string => functions[fn as number]?.name ?? ''

function showCall(call: number): void {
  const [ms, busyMs] = [calls.ms[call] as number, busy[call] as number]
  const split = busyMs >= 0 ? ` (busy ${duration(busyMs)}, waiting ${duration(Math.max(0, ms - busyMs))})` : ''
  const times = `${duration(ms)}${split}, at ${duration(calls.start[call] as number)}`
  details.replaceChildren(
    element('div', '', ...callText(data, call)),
    element('div', 'dim', `${ids[calls.fn[call] as number]} · ${times} · ${calls.origin[call]}`),
  )
}

function showPath(path: number): void {
  const [count, ms] = [paths.calls[path] as number, paths.ms[path] as number]
  details.replaceChildren(
    element('div', '', element('b', '', ids[paths.fn[path] as number] ?? '')),
    element(
      'div',
      'dim',
      `On this path: calls ${count} · errors ${paths.errors[path]} · total ${duration(ms)} · mean ${duration(ms / count)}`,
    ),
  )
}

const timeline: Chart = new Chart(find('#timeline canvas'), {
  bars: data.timeline,
  label: (call) => `${nameOf(calls.fn[call])}(${calls.args[call]})  ${duration(calls.ms[call] as number)}`,
  colour(call) {
    if (matches?.[call] === 0) return UNMATCHED_COLOUR
    const outcome = calls.outcome[call]
    return outcome === 'throw'
      ? ERROR_COLOUR
      : outcome === 'pending'
        ? PENDING_COLOUR
        : (colours[calls.fn[call] as number] as string)
  },
  onSelect(call) {
    showCall(call)
    tree.reveal(call)
  },
})

new Chart(find('#flame canvas'), {
  bars: data.flame,
  label: (path) => `${nameOf(paths.fn[path])}  ${duration(paths.ms[path] as number)}, x ${paths.calls[path]}`,
  colour: (path) =>
    paths.errors[path] === paths.calls[path] ? ERROR_COLOUR : (colours[paths.fn[path] as number] as string),
  onSelect: showPath,
})

const tree: CallTree = new CallTree(find('[role=tree]'), data, busy, (call) => {
  showCall(call)
  timeline.reveal(call)
})
const setTableRows = sortableTable(find('#table'))

function applyFilter(): void {
  const query = search.value.trim().toLowerCase()
  const has = (text: string | undefined): boolean => (text as string).toLowerCase().includes(query)
  const named = ids.map(has)
  const isMatch = (fn: number, call: number): boolean =>
    (!errorsOnly.checked || calls.outcome[call] === 'throw') &&
    (named[fn] || has(calls.args[call]) || has(calls.ending[call]))
  matches = query || errorsOnly.checked ? Uint8Array.from(calls.fn, (fn, call) => Number(isMatch(fn, call))) : undefined
  find('#found').textContent = matches
    ? `${matches.reduce((sum, flag) => sum + flag, 0).toLocaleString('en-US')} matching`
    : ''
  tree.filter(matches)
  timeline.redraw()
  setTableRows(data.table.filter(({ id, errors }) => has(id) && (errors > 0 || !errorsOnly.checked)))
}

fillOverview(find('aside'), data, (call) => {
  search.value = ''
  errorsOnly.checked = false
  applyFilter()
  find('[aria-controls=tree]').click()
  showCall(call)
  tree.reveal(call, true)
  timeline.fit(calls.depth.lastIndexOf(0, call))
  timeline.reveal(call)
})
search.oninput = errorsOnly.onchange = oncePerFrame(applyFilter)
document.onkeydown = (event) => {
  if (event.key !== '/' || event.target === search) return
  event.preventDefault()
  search.focus()
}
document.title = `${data.title} · tracer`
find('h1').textContent = data.title
find('#summary').textContent = data.summary
find('#notice').textContent = data.notice
document.querySelectorAll('[role=tablist]').forEach(setUpTabs)
applyFilter()
