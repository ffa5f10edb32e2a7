import { duration } from '../../values/duration'
import { busyTimes } from './busy'
import { CallTree } from './call-tree'
import { Chart } from './chart'
import type { PageData, PageFinding } from './data'
import { Details } from './details'
import { find, oncePerFrame, setUpTabs } from './dom'
import { fillOverview } from './overview'
import { sortableTable } from './table'

const ERROR_COLOUR = '#f5909b'
const PENDING_COLOUR = '#f0cf7c'
const UNMATCHED_COLOUR = '#9aa1b055'

const data = JSON.parse(find('#data').textContent as string) as PageData
const { calls, paths, functions } = data
const [withStartup, search, errorsOnly] = [
  find<HTMLInputElement>('#startup'),
  find<HTMLInputElement>('#search'),
  find<HTMLInputElement>('#errors'),
]
const ids = functions.map(({ module, name }) => `${module}#${name}`)
// Greens to violets, by the golden ratio so that neighbours differ. Red and yellow mean errors and unfinished calls.
const colours = functions.map((_, index) => `hsl(${140 + ((index * 0.618 + 0.5) % 1) * 145} 62% 78%)`)
const busy = busyTimes(calls)
let matches: Uint8Array | undefined

const nameOf = (fn: number | undefined): string => functions[fn as number]?.name ?? ''

const details = new Details(find('#details'), data, busy, select)

function showStartupFor(call: number): void {
  if (withStartup.checked || !calls.startupRoots.includes(calls.depth.lastIndexOf(0, call))) return
  withStartup.checked = true
  applyFilter()
}

/** The table covers the tree and the details. */
const leaveTable = (): void => find('[aria-controls=tree]').click()

function select(call: number): void {
  leaveTable()
  showStartupFor(call)
  details.showCall(call)
  tree.reveal(call)
  timeline.reveal(call)
}

/** A call can begin after its root has ended. */
function outermostAround(call: number): number {
  for (let level = 0; level < (calls.depth[call] as number); level++) {
    const above = calls.depth.lastIndexOf(level, call)
    if ((calls.start[above] as number) + (calls.ms[above] as number) > (calls.start[call] as number)) return above
  }
  return call
}

/** Brings a call's whole tree into view, whatever the filters were. */
function open(call: number, finding?: PageFinding): void {
  search.value = ''
  errorsOnly.checked = false
  applyFilter()
  showStartupFor(call)
  leaveTable()
  details.showCall(call, finding)
  tree.open(call)
  timeline.fit(outermostAround(call))
  timeline.reveal(call)
}

const timeline: Chart = new Chart(find('#timeline canvas'), {
  bars: { x: calls.start, width: calls.ms, row: calls.row, item: [...calls.fn.keys()] },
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
  onSelect: select,
})

new Chart(find('#flame canvas'), {
  bars: data.flame,
  label: (path) => `${nameOf(paths.fn[path])}  ${duration(paths.ms[path] as number)}, x ${paths.calls[path]}`,
  colour: (path) =>
    paths.errors[path] === paths.calls[path] ? ERROR_COLOUR : (colours[paths.fn[path] as number] as string),
  onSelect(path) {
    leaveTable()
    details.showPath(path)
  },
})

const tree: CallTree = new CallTree(find('[role=tree]'), data, busy, (call) => {
  details.showCall(call)
  timeline.reveal(call)
})
const setTableRows = sortableTable(find('#table'))

function applyFilter(): void {
  const query = search.value.trim().toLowerCase()
  const has = (text: string | undefined): boolean => (text as string).toLowerCase().includes(query)
  const named = ids.map(has)
  const isMatch = (fn: number, call: number): boolean =>
    (!errorsOnly.checked || calls.outcome[call] === 'throw') &&
    (named[fn] ||
      has(calls.args[call]) ||
      has(calls.ending[call]) ||
      calls.notes[call]?.some(({ text }) => has(text)) === true)
  matches = query || errorsOnly.checked ? Uint8Array.from(calls.fn, (fn, call) => Number(isMatch(fn, call))) : undefined
  find('#found').textContent = matches
    ? `${matches.reduce((sum, flag) => sum + flag, 0).toLocaleString('en-US')} matching`
    : ''
  tree.filter(matches, withStartup.checked ? [] : calls.startupRoots)
  timeline.redraw()
  setTableRows(data.table.filter(({ id, errors }) => has(id) && (errors > 0 || !errorsOnly.checked)))
}

fillOverview(find('aside'), data, open)
;(withStartup.parentElement as HTMLElement).hidden = calls.startupRoots.length === 0
search.oninput = errorsOnly.onchange = withStartup.onchange = oncePerFrame(applyFilter)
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
const worst = document.querySelector<HTMLElement>('.finding:enabled')
if (worst) worst.click()
else if (data.slowest !== -1) open(data.slowest)
else applyFilter()
