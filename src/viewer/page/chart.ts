// Rows of bars on a canvas, with zoom and selection by mouse and keyboard. The timeline and the flame graph are each one.
// flame-chart-js and d3-flame-graph cannot select a bar by keyboard, so it is drawn here.
import { duration } from '../../values/duration'
import type { Bars } from './data'
import { oncePerFrame } from './dom'

export interface ChartContent {
  bars: Bars
  label(item: number): string
  colour(item: number): string
  onSelect(item: number, isByKey: boolean): void
}

interface Bar {
  start: number
  end: number
  row: number
  item: number
}

const ROW_HEIGHT = 22
const AXIS_HEIGHT = 24
const MARGIN = 12
const MIN_SPAN_MS = 0.002
const CHARACTER_WIDTH = 7.3
const FONT = "12px ui-monospace, 'DejaVu Sans Mono', Menlo, Consolas, monospace"

/** The index of the first bar that ends at or after `time`. */
function firstReaching(bars: Bar[], time: number): number {
  let [low, high] = [0, bars.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if ((bars[middle] as Bar).end < time) low = middle + 1
    else high = middle
  }
  return low
}

export class Chart {
  readonly redraw = oncePerFrame(() => this.#draw())
  readonly #bars: Bar[]
  readonly #rows: Bar[][] = []
  readonly #length: number
  #from = 0
  #span: number
  #scrolled = 0
  #selected: Bar | undefined

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly content: ChartContent,
  ) {
    const { x, width, row, item } = content.bars
    this.#bars = x.map((start, i) => ({
      start,
      end: start + (width[i] as number),
      row: row[i] as number,
      item: item[i] as number,
    }))
    for (const bar of this.#bars) {
      while (this.#rows.length <= bar.row) this.#rows.push([])
      this.#rows[bar.row]?.push(bar)
    }
    for (const bars of this.#rows) bars.sort((a, b) => a.start - b.start)
    this.#length = this.#bars.reduce((latest, { end }) => Math.max(latest, end), MIN_SPAN_MS)
    this.#span = this.#length
    new ResizeObserver(this.redraw).observe(canvas)
    this.#listen()
  }

  /** Marks an item's bar, and brings it into view. -1 takes the mark off. */
  reveal(item: number): void {
    const bar = this.#bars[item]
    this.#selected = bar
    this.redraw()
    if (!bar || this.canvas.clientHeight === 0) return
    if (bar.end < this.#from || bar.start > this.#from + this.#span) this.#show(bar.start - this.#span / 2, this.#span)
    const visible = this.canvas.clientHeight - AXIS_HEIGHT - ROW_HEIGHT
    this.#scrollTo(Math.min(bar.row * ROW_HEIGHT, Math.max(this.#scrolled, bar.row * ROW_HEIGHT - visible)))
  }

  /** Zooms in on an item's bar. */
  fit(item: number): void {
    this.#fit(this.#bars[item])
  }

  get #scale(): number {
    return Math.max(1, this.canvas.clientWidth - 2 * MARGIN) / this.#span
  }

  #timeAt(x: number): number {
    return this.#from + (x - MARGIN) / this.#scale
  }

  #show(from: number, span: number): void {
    this.#span = Math.min(this.#length, Math.max(MIN_SPAN_MS, span))
    this.#from = Math.min(this.#length - this.#span, Math.max(0, from))
    this.redraw()
  }

  #scrollTo(y: number): void {
    this.#scrolled = Math.max(0, Math.min(y, this.#rows.length * ROW_HEIGHT + AXIS_HEIGHT - this.canvas.clientHeight))
    this.redraw()
  }

  #reset(): void {
    this.#show(0, this.#length)
    this.#scrollTo(0)
  }

  #zoom(factor: number, around: number): void {
    const span = Math.max(MIN_SPAN_MS, this.#span * factor)
    this.#show(around - ((around - this.#from) * span) / this.#span, span)
  }

  #select(bar: Bar | undefined, isByKey: boolean): void {
    if (bar) this.content.onSelect(bar.item, isByKey)
  }

  #fit(bar: Bar | undefined): void {
    if (bar) this.#show(bar.start - (bar.end - bar.start) * 0.05, (bar.end - bar.start) * 1.1)
  }

  #barAt({ offsetX, offsetY }: MouseEvent): Bar | undefined {
    const bars =
      (offsetY > AXIS_HEIGHT && this.#rows[Math.floor((offsetY - AXIS_HEIGHT + this.#scrolled) / ROW_HEIGHT)]) || []
    const bar = bars[firstReaching(bars, this.#timeAt(offsetX - 2))]
    return bar && bar.start <= this.#timeAt(offsetX + 2) ? bar : undefined
  }

  #neighbour(across: number, down: number): Bar | undefined {
    const current = this.#selected
    const bars = this.#rows[current ? current.row + down : 0] ?? []
    if (current && across !== 0) return bars[bars.indexOf(current) + across]
    return bars[firstReaching(bars, current?.start ?? this.#from)] ?? bars.at(-1)
  }

  #onKey({ key, shiftKey }: KeyboardEvent): boolean {
    const [across, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key] ?? []
    const centre = this.#selected ? (this.#selected.start + this.#selected.end) / 2 : this.#from + this.#span / 2
    if (across !== undefined && down !== undefined && shiftKey) {
      this.#show(this.#from + (across * this.#span) / 5, this.#span)
      this.#scrollTo(this.#scrolled + down * 3 * ROW_HEIGHT)
    } else if (across !== undefined && down !== undefined) this.#select(this.#neighbour(across, down), true)
    else if (key === '+' || key === '=' || key === '-') this.#zoom(key === '-' ? 2 : 0.5, centre)
    else if (key === 'Enter') this.#fit(this.#selected)
    else if (key === '0') this.#reset()
    else return false
    return true
  }

  #listen(): void {
    const { canvas } = this
    let dragged = 0
    canvas.onkeydown = (event) => event.ctrlKey || event.metaKey || event.altKey || !this.#onKey(event)
    canvas.onwheel = (event) => {
      event.preventDefault()
      if (event.shiftKey) this.#scrollTo(this.#scrolled + event.deltaY + event.deltaX)
      else this.#zoom(2 ** (event.deltaY / 300), this.#timeAt(event.offsetX))
    }
    canvas.onpointerdown = (event) => {
      dragged = 0
      canvas.setPointerCapture(event.pointerId)
    }
    canvas.onpointermove = (event) => {
      const bar = this.#barAt(event)
      canvas.title = bar ? this.content.label(bar.item) : ''
      if (event.buttons === 0) return
      dragged += Math.abs(event.movementX) + Math.abs(event.movementY)
      this.#show(this.#from - event.movementX / this.#scale, this.#span)
      this.#scrollTo(this.#scrolled - event.movementY)
    }
    canvas.onclick = (event) => {
      if (dragged < 4) this.#select(this.#barAt(event), false)
    }
    canvas.ondblclick = (event) => this.#fit(this.#barAt(event))
  }

  #draw(): void {
    const { canvas } = this
    const { clientWidth: width, clientHeight: height } = canvas
    if (width === 0) return
    canvas.width = width * devicePixelRatio
    canvas.height = height * devicePixelRatio
    const pen = canvas.getContext('2d') as CanvasRenderingContext2D
    const style = getComputedStyle(canvas)
    const theme = (name: string): string => style.getPropertyValue(`--${name}`)
    pen.scale(devicePixelRatio, devicePixelRatio)
    pen.font = FONT
    pen.textBaseline = 'middle'
    this.#drawAxis(pen, theme)
    pen.beginPath()
    pen.rect(0, AXIS_HEIGHT, width, height)
    pen.clip()
    const firstRow = Math.floor(this.#scrolled / ROW_HEIGHT)
    for (const bars of this.#rows.slice(firstRow, firstRow + height / ROW_HEIGHT + 1)) this.#drawRow(pen, bars)
    pen.strokeStyle = theme('text')
    pen.lineWidth = 2
    if (this.#selected) pen.strokeRect(...this.#rectangleOf(this.#selected))
    const share = (height - AXIS_HEIGHT) / (this.#rows.length * ROW_HEIGHT)
    pen.fillStyle = theme('dim')
    if (share < 1)
      pen.fillRect(width - 5, AXIS_HEIGHT + this.#scrolled * share, 3, Math.max(12, (height - AXIS_HEIGHT) * share))
  }

  #rectangleOf({ start, end, row }: Bar): [x: number, y: number, width: number, height: number] {
    const left = Math.max(-4, MARGIN + (start - this.#from) * this.#scale)
    const right = Math.min(this.canvas.clientWidth + 4, MARGIN + (end - this.#from) * this.#scale)
    return [left, AXIS_HEIGHT + row * ROW_HEIGHT - this.#scrolled + 1, Math.max(1, right - left - 1), ROW_HEIGHT - 2]
  }

  #drawRow(pen: CanvasRenderingContext2D, bars: Bar[]): void {
    const until = this.#timeAt(this.canvas.clientWidth)
    for (let index = firstReaching(bars, this.#timeAt(0)); index < bars.length; ) {
      const bar = bars[index] as Bar
      if (bar.start > until) return
      const [x, y, width, height] = this.#rectangleOf(bar)
      pen.fillStyle = this.content.colour(bar.item)
      pen.fillRect(x, y, width, height)
      const room = Math.floor((width - 10) / CHARACTER_WIDTH)
      if (room > 2) {
        const label = this.content.label(bar.item)
        pen.fillStyle = '#161a24'
        pen.fillText(
          label.length > room ? `${label.slice(0, room - 1)}…` : label,
          Math.max(0, x) + 5,
          y + height / 2 + 1,
        )
      }
      // Bars that end within the pixel just drawn are passed over, so a frame costs the same at any number of calls.
      index = Math.max(index + 1, firstReaching(bars, this.#timeAt(x + width)))
    }
  }

  #drawAxis(pen: CanvasRenderingContext2D, theme: (name: string) => string): void {
    const wanted = 130 / this.#scale
    const power = 10 ** Math.floor(Math.log10(wanted))
    const step = power * ([1, 2, 5].find((factor) => factor * power >= wanted) ?? 10)
    // Far into a trace, three figures cannot tell close ticks apart.
    const isClose = this.#from > 50 * step
    const first = Math.ceil(this.#from / step) * step
    for (let time = first; time <= this.#from + this.#span; time += step) {
      const x = Math.round(MARGIN + (time - this.#from) * this.#scale)
      pen.fillStyle = theme('line')
      pen.fillRect(x, 0, 1, this.canvas.clientHeight)
      pen.fillStyle = theme('dim')
      const label = time === 0 ? '0' : isClose && time !== first ? `+${duration(time - first)}` : duration(time)
      pen.fillText(label, x + 5, AXIS_HEIGHT / 2 + 1)
    }
  }
}
