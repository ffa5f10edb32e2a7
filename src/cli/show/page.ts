// The text of `tracer show` as it is put together. All that goes in is made printable, and fitted to the terminal.
import type { Paint, Style } from '../../outputs/text/style'
import { printable } from '../../platform/printable'
import type { Snapshot } from '../../values/data'
import { show } from '../../values/show'
import { laidOut } from './value-layout'
import { widthOf, wrapped } from './wrapping'

/** Values are laid out for this width in a pipe, where no row is broken. */
const PIPE_WIDTH = 120
const MIN_ROOM = 8
/** A value this long is given once, and after that referred to. */
const LONG_VALUE = 160

export interface RowOptions {
  style?: Style
  /** What comes before the first row. */
  gutter?: string
  /** And before the others, if not spaces. It is as wide as `gutter`. */
  nextGutter?: string
  gutterStyle?: Style
}

export class Page {
  readonly #rows: string[] = []
  /** Where each long value was first given. */
  readonly #given = new Map<string, string>()

  /** `columns` is a terminal's width. */
  constructor(
    private readonly paint: Paint,
    private readonly columns?: number,
  ) {}

  room(gutter: string): number {
    return Math.max(MIN_ROOM, (this.columns ?? PIPE_WIDTH) - widthOf(gutter))
  }

  heading(title: string): void {
    this.#rows.push('')
    this.row(title, { style: 'bold', gutter: '' })
  }

  row(text: string, options: RowOptions = {}): void {
    this.#add([printable(text)], options)
  }

  /** `where` says how a later, equal value refers to this one. */
  value(label: string, value: Snapshot | undefined, where: string, options: RowOptions = {}): void {
    const text = show(value)
    const earlier = this.#given.get(text)
    if (text.length > LONG_VALUE && !earlier) this.#given.set(text, where)
    const whole = printable(label + (earlier ? `(equal to ${earlier})` : text))
    this.#add(laidOut(whole, this.room(options.gutter ?? '  ')), options)
  }

  /** It is never broken, so that it can be copied. */
  command(text: string): void {
    this.#rows.push(`    ${printable(text)}`)
  }

  #add(texts: string[], { style, gutter = '  ', nextGutter, gutterStyle = 'dim' }: RowOptions): void {
    const rows = this.columns ? texts.flatMap((text) => wrapped(text, this.room(gutter))) : texts
    for (const [index, row] of rows.entries()) {
      const left = printable(index === 0 ? gutter : (nextGutter ?? ' '.repeat(widthOf(gutter))))
      const margin = left.trim() ? this.paint(gutterStyle, left) : left
      this.#rows.push((margin + (style ? this.paint(style, row) : row)).trimEnd())
    }
  }

  toString(): string {
    return `${this.#rows.join('\n')}\n`
  }
}
