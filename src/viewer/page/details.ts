// The selected call: its values, and its source with what happened at each line.
import { duration } from '../../values/duration'
import { callText } from './call-tree'
import type { Note, PageData, PageFinding, PageFunction } from './data'
import { element } from './dom'
import { slowestBeneath } from './slowest'

const MAX_STEPS = 3

const noteRow = ({ kind, text }: Note, prefix = ''): HTMLElement => element('div', `note ${kind}`, prefix + text)

function listingOf(source: NonNullable<PageFunction['source']>, notes: Note[], blamed: number): HTMLElement {
  const rows = source.flatMap(([number, text], index) => {
    const here = notes.filter(({ line }) => line === number)
    const isMarked = here.length > 0 || number === blamed
    const isFault = blamed ? number === blamed : here.some(({ kind }) => kind === 'throw' || kind === 'pending')
    const className = `line${isMarked ? ' marked' : ''}${isFault ? ' fault' : ''}`
    const row = element('div', className, element('span', 'number', `${number}`), element('code', '', text))
    // A line that wraps goes on to the right of where it began.
    row.style.setProperty('--hang', `${Math.min(20, text.search(/\S|$/) + 2)}ch`)
    row.append(...here.map((note) => noteRow(note)))
    const skipped = number - (source[index - 1]?.[0] ?? number) - 1
    return skipped > 0 ? [element('div', 'note dim', `… to line ${number - 1}`), row] : [row]
  })
  return element('div', 'listing', ...rows)
}

export class Details {
  constructor(
    private readonly panel: HTMLElement,
    private readonly data: PageData,
    private readonly busy: Float64Array,
    private readonly onSelect: (call: number) => void,
  ) {}

  showCall(call: number, finding?: PageFinding): void {
    const { calls, functions } = this.data
    const { module, name, source = [], whyNoSource } = functions[calls.fn[call] as number] as PageFunction
    const [ms, busyMs] = [calls.ms[call] as number, this.busy[call] as number]
    const split = busyMs >= 0 ? ` (busy ${duration(busyMs)}, waiting ${duration(Math.max(0, ms - busyMs))})` : ''
    const times = `${duration(ms)}${split}, at ${duration(calls.start[call] as number)}`
    const notes = calls.notes[call] as Note[]
    const elsewhere = notes.filter(({ line }) => !source.some(([number]) => number === line))
    const leftOut = calls.leftOut[call] as number
    const remarks = [
      leftOut > 0 && `The page leaves out ${leftOut.toLocaleString('en-US')} of the calls beneath it.`,
      whyNoSource,
    ]
    const body = element(
      'div',
      'body',
      ...elsewhere.map((note) => noteRow(note, note.line && note.kind !== 'variable' ? `line ${note.line}: ` : '')),
      ...remarks.flatMap((text) => (text ? element('div', 'note dim', text) : [])),
      listingOf(source, notes, finding?.line ?? 0),
      ...this.#slowestBeneath(call),
    )
    const head = element(
      'div',
      'head',
      this.#wayTo(call),
      element('div', 'values', ...callText(this.data, call)),
      element('div', 'dim', `${module}#${name} · ${times} · ${calls.origin[call]}`),
    )
    this.panel.replaceChildren(head, body)
    const focus = body.querySelector<HTMLElement>('.fault') ?? body.querySelector<HTMLElement>('.marked')
    if (focus && focus.offsetTop + focus.offsetHeight > body.clientHeight)
      body.scrollTop = focus.offsetTop - body.clientHeight / 4
  }

  showPath(path: number): void {
    const { paths, functions } = this.data
    const { module, name } = functions[paths.fn[path] as number] as PageFunction
    const [count, ms] = [paths.calls[path] as number, paths.ms[path] as number]
    const figures = `calls ${count} · errors ${paths.errors[path]} · total ${duration(ms)} · mean ${duration(ms / count)}`
    this.panel.replaceChildren(
      element('div', 'head', element('b', '', `${module}#${name}`), element('div', 'dim', `On this path: ${figures}`)),
    )
  }

  #slowestBeneath(call: number): HTMLElement[] {
    const { calls } = this.data
    const links = slowestBeneath(calls, call).map((slow) => {
      const text = element('span', 'call', ...callText(this.data, slow))
      const button = element('button', 'request', text, element('span', '', duration(calls.ms[slow] as number)))
      button.onclick = () => this.onSelect(slow)
      return button
    })
    return links.length > 0 ? [element('h3', '', 'Where its time went'), ...links] : []
  }

  /** Its root and its nearest callers, which may be far up the tree. */
  #wayTo(call: number): HTMLElement {
    const { calls, functions } = this.data
    const depth = calls.depth[call] as number
    const levels = Array.from({ length: depth }, (_, level) => level).filter(
      (level) => level === 0 || level > depth - MAX_STEPS,
    )
    const steps = levels.flatMap((level, index) => {
      const above = calls.depth.lastIndexOf(level, call)
      const button = element('button', '', functions[calls.fn[above] as number]?.name ?? '')
      button.onclick = () => this.onSelect(above)
      return [index === 0 ? 'in ' : levels[index - 1] === level - 1 ? ' › ' : ' › … › ', button]
    })
    return element('div', 'way dim', ...steps)
  }
}
