// The call tree. Only the rows in view are in the document, so its size does not matter.
import { duration } from '../../values/duration'
import { callText } from './call-text'
import { countText, element, oncePerFrame } from './dom'
import { slowestBeneath } from './slowest'
import type { Trace } from './trace'

const ROW_HEIGHT = 24
const INDENT = 10
/** Indents take no more of a row, so that the names stay in sight. */
const INDENT_SHARE = 0.25
/** A larger tree opens only on the way to the selected call, and to the slowest beneath that. */
const MAX_OPENED_CALLS = 150

export class CallTree {
  readonly #redraw = oncePerFrame(() => this.#draw())
  readonly #parents: number[]
  readonly #closed = new Set<number>()
  /** While filtering: the calls that match, and those above them. */
  #kept: Uint8Array | undefined
  #hiddenRoots = new Set<number>()
  #rows: number[] = []
  #selected = -1

  constructor(
    private readonly view: HTMLElement,
    private readonly trace: Trace,
    private readonly onSelect: (call: number, isByKey: boolean) => void,
  ) {
    this.#parents = trace.parents
    view.onscroll = this.#redraw
    // Alt with an arrow is the browser's Back or Forward.
    view.onkeydown = (event) => event.altKey || !this.#onKey(event.key)
    new ResizeObserver(this.#redraw).observe(view)
  }

  /** `hiddenRoots` are not listed, unless they have a match. */
  filter(matches: Uint8Array | undefined, hiddenRoots: number[]): void {
    const kept = matches?.slice()
    for (let call = (kept?.length ?? 0) - 1; kept && call > 0; call--)
      if (kept[call]) kept[this.#parents[call] as number] = 1
    this.#kept = kept
    this.#hiddenRoots = new Set(kept ? [] : hiddenRoots)
    this.#closed.clear()
    if (!kept) for (const [call, parent] of this.#parents.entries()) if (parent === -1) this.#closed.add(call)
    this.view.scrollTop = 0
    this.#list()
    if (!kept && this.#selected !== -1) this.reveal(this.#selected)
  }

  /** Opens the tree that a call is in, and shows as much of the way from its root as fits. */
  open(call: number): void {
    const { depth } = this.trace.data.calls
    const root = depth.lastIndexOf(0, call)
    const end = this.trace.endOf(root)
    if (!this.#kept && end - root > MAX_OPENED_CALLS) for (let each = root; each < end; each++) this.#closed.add(each)
    this.#closed.delete(call)
    for (const slow of slowestBeneath(this.trace.data.calls, call)) this.#openWayTo(slow)
    this.#list()
    this.reveal(call)
    const topOf = (row: number): number => this.#rows.indexOf(row) * ROW_HEIGHT
    const rowsAbove = Math.floor((0.7 * this.view.clientHeight) / ROW_HEIGHT)
    this.view.scrollTop = Math.max(topOf(root), topOf(call) - rowsAbove * ROW_HEIGHT)
  }

  /** -1 selects none. */
  reveal(call: number): void {
    this.#selected = call
    const before = this.#closed.size
    this.#openWayTo(call)
    if (this.#closed.size !== before) this.#list()
    const top = this.#rows.indexOf(call) * ROW_HEIGHT
    if (top >= 0)
      this.view.scrollTop = Math.min(top, Math.max(this.view.scrollTop, top + ROW_HEIGHT - this.view.clientHeight))
    this.#redraw()
  }

  #openWayTo(call: number): void {
    for (let above = this.#parents[call] ?? -1; above !== -1; above = this.#parents[above] as number)
      this.#closed.delete(above)
  }

  #hasChildren(call: number): boolean {
    return this.#parents[call + 1] === call
  }

  #toggle(call: number): void {
    if (!this.#closed.delete(call)) this.#closed.add(call)
    this.#list()
  }

  #moveTo(call: number | undefined): void {
    if (call !== undefined && call >= 0) this.onSelect(call, true)
  }

  #list(): void {
    let hiddenBelow = Infinity
    this.#rows = []
    this.trace.data.calls.depth.forEach((depth, call) => {
      if (depth > hiddenBelow || this.#kept?.[call] === 0) return
      const isHidden = this.#hiddenRoots.has(call)
      hiddenBelow = isHidden || this.#closed.has(call) ? depth : Infinity
      if (!isHidden) this.#rows.push(call)
    })
    ;(this.view.firstElementChild as HTMLElement).style.height = `${this.#rows.length * ROW_HEIGHT}px`
    this.#redraw()
  }

  #onKey(key: string): boolean {
    const call = this.#selected
    const page = Math.floor(this.view.clientHeight / ROW_HEIGHT)
    const isOpen = this.#hasChildren(call) && !this.#closed.has(call)
    const step = {
      ArrowUp: -1,
      ArrowDown: 1,
      ArrowRight: 1,
      PageUp: -page,
      PageDown: page,
      Home: -Infinity,
      End: Infinity,
    }[key]
    if (call !== -1 && ((key === 'ArrowLeft' && isOpen) || (key === 'ArrowRight' && this.#closed.has(call))))
      this.#toggle(call)
    else if (key === 'ArrowLeft') this.#moveTo(this.#parents[call])
    else if (step === undefined) return false
    else this.#moveTo(this.#rows[Math.max(0, Math.min(this.#rows.length - 1, this.#rows.indexOf(call) + step))])
    return true
  }

  #draw(): void {
    const first = Math.floor(this.view.scrollTop / ROW_HEIGHT)
    const visible = this.#rows.slice(first, first + this.view.clientHeight / ROW_HEIGHT + 2)
    // Deep in a tree, indents count from the outermost row in view.
    const depths = visible.map((call) => this.trace.data.calls.depth[call] as number)
    const maxIndents = Math.floor((INDENT_SHARE * this.view.clientWidth) / INDENT)
    const base = Math.max(Math.min(...depths), Math.max(...depths) - maxIndents)
    this.view.firstElementChild?.replaceChildren(...visible.map((call, index) => this.#row(call, first + index, base)))
    this.view.setAttribute('aria-activedescendant', visible.includes(this.#selected) ? `call-${this.#selected}` : '')
  }

  #meter(call: number): HTMLElement {
    const share = (this.trace.data.calls.busyMs[call] ?? Number.NaN) / this.trace.msOf(call)
    const meter = element('span', share >= 0 ? 'meter' : 'meter unknown')
    meter.style.setProperty('--share', `${100 * share}%`)
    return meter
  }

  #row(call: number, position: number, baseDepth: number): HTMLElement {
    const { calls } = this.trace.data
    const depth = calls.depth[call] as number
    const { module, line } = this.trace.functionOf(call)
    const changed = this.trace.factsOf(call).changes?.filter(({ isBeneath }) => !isBeneath) ?? []
    const leftOut = calls.leftOut[call] as number
    const twisty = element('span', 'twisty', this.#hasChildren(call) ? (this.#closed.has(call) ? '▸' : '▾') : '')
    const row = element(
      'div',
      '',
      twisty,
      callText(this.trace, call),
      element(
        'span',
        'changed',
        changed[0] ? `Δ ${changed[0].path}${changed[1] ? ` +${changed.length - 1}` : ''}` : '',
      ),
      element('span', 'pending', leftOut > 0 ? `+${countText(leftOut)} left out` : ''),
      element('span', 'dim place', module.slice(module.lastIndexOf('/') + 1) + (line ? `:${line}` : '')),
      this.#meter(call),
      element('span', 'time', duration(calls.ms[call] as number)),
    )
    Object.assign(row, {
      id: `call-${call}`,
      role: 'treeitem',
      ariaLevel: `${depth + 1}`,
      ariaSelected: `${call === this.#selected}`,
    })
    if (this.#hasChildren(call)) row.ariaExpanded = `${!this.#closed.has(call)}`
    row.style.top = `${position * ROW_HEIGHT}px`
    row.style.paddingLeft = `${8 + Math.max(0, depth - baseDepth) * INDENT}px`
    row.onclick = ({ target }) =>
      target === twisty && this.#hasChildren(call) ? this.#toggle(call) : this.onSelect(call, false)
    return row
  }
}
