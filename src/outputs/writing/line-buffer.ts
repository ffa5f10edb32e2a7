import { stringify } from '../../platform/system'
import { printable } from '../../values/printable'

const FIRST_CAPACITY = 64 * 1024
const MAX_BYTES_PER_CHAR = 3
const QUOTE = 0x22
const COMMA = 0x2c
const POINT = 0x2e
const ZERO = 0x30
const COLON = 0x3a
const OPEN_LIST = 0x5b
const BACKSLASH = 0x5c
const CLOSE_LIST = 0x5d
const OPEN_OBJECT = 0x7b
const CLOSE_OBJECT = 0x7d
const { keys } = Object

/** Text that is written often, as 32-bit words. For so few bytes, copying those beats `Uint8Array#set`. */
export interface Literal {
  words: number[]
  length: number
}

export function literal(text: string): Literal {
  const padded = Buffer.from(`${text}   `)
  const length = padded.length - 3
  return { words: Array.from({ length: Math.ceil(length / 4) }, (_, i) => padded.readInt32LE(i * 4)), length }
}

const NULL = literal('null')

/**
 * Lines as UTF-8, written straight into bytes. `JSON.stringify` and joined strings would spend most of a record's
 * cost on printing its times and on garbage.
 */
export class LineBuffer {
  #bytes: Buffer
  #view: DataView
  #capacity: number
  /** Setting it lower takes back what was written since. */
  length = 0

  constructor(capacity = FIRST_CAPACITY) {
    this.#bytes = Buffer.allocUnsafeSlow(capacity)
    this.#view = new DataView(this.#bytes.buffer)
    this.#capacity = capacity
  }

  get capacity(): number {
    return this.#capacity
  }

  /** A view, which the next write may change. */
  contents(): Buffer {
    return this.#bytes.subarray(0, this.length)
  }

  text(text: string): void {
    this.#withRoom(text.length * MAX_BYTES_PER_CHAR)
    this.length += this.#bytes.write(text, this.length)
  }

  literal({ words, length }: Literal): void {
    const view = this.#withRoom(words.length * 4)
    const at = this.length
    for (let i = 0; i < words.length; i++) view.setInt32(at + i * 4, words[i] as number, true)
    this.length = at + length
  }

  /** Eight bytes, not text. */
  float(value: number): void {
    this.#withRoom(8).setFloat64(this.length, value, true)
    this.length += 8
  }

  /** For short text, where a loop beats a call into Node. */
  ascii(text: string): void {
    const view = this.#withRoom(text.length)
    const at = this.length
    for (let i = 0; i < text.length; i++) view.setUint8(at + i, text.charCodeAt(i))
    this.length = at + text.length
  }

  /** A whole number from 0 up, with zeros before it to make `width` digits. */
  digits(value: number, width = 1): void {
    if (value >= 1e9) {
      const high = Math.floor(value / 1e9)
      this.digits(high)
      this.digits(value - high * 1e9, 9)
      return
    }
    let count = 1
    for (let limit = 10; value >= limit; limit *= 10) count++
    const view = this.#withRoom(9)
    const start = this.length
    this.length += Math.max(count, width)
    // Small enough for integer division, which is several times faster.
    for (let at = this.length - 1, rest = value | 0; at >= start; at--, rest = (rest / 10) | 0)
      view.setUint8(at, ZERO + (rest % 10))
  }

  /** A number from 0 up, given as a count of thousandths or ten-thousandths. */
  decimal(parts: number, places: 3 | 4): void {
    const partsPerUnit = places === 3 ? 1e3 : 1e4
    const whole = Math.floor(parts / partsPerUnit)
    this.digits(whole)
    this.#byte(POINT)
    this.digits(parts - whole * partsPerUnit, places)
  }

  /** Plain data as JSON, with control characters escaped. It looks for no `toJSON`. */
  json(value: unknown): void {
    if (typeof value === 'string') this.#string(value)
    else if (typeof value === 'number' && value >>> 0 === value) this.digits(value)
    else if (value === null) this.literal(NULL)
    else if (typeof value !== 'object') this.ascii(`${value}`)
    else if (Array.isArray(value)) this.#list(value)
    else this.#object(value as Record<string, unknown>)
  }

  #list(items: unknown[]): void {
    this.#byte(OPEN_LIST)
    for (let i = 0; i < items.length; i++) {
      if (i > 0) this.#byte(COMMA)
      this.json(items[i])
    }
    this.#byte(CLOSE_LIST)
  }

  #object(fields: Record<string, unknown>): void {
    const names = keys(fields)
    this.#byte(OPEN_OBJECT)
    for (let i = 0; i < names.length; i++) {
      const name = names[i] as string
      if (i > 0) this.#byte(COMMA)
      this.#string(name)
      this.#byte(COLON)
      this.json(fields[name])
    }
    this.#byte(CLOSE_OBJECT)
  }

  #string(text: string): void {
    const view = this.#withRoom(text.length + 2)
    let at = this.length
    view.setUint8(at++, QUOTE)
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i)
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) {
        this.text(printable(stringify(text)))
        return
      }
      view.setUint8(at++, code)
    }
    view.setUint8(at++, QUOTE)
    this.length = at
  }

  #byte(code: number): void {
    this.#withRoom(1).setUint8(this.length++, code)
  }

  #withRoom(count: number): DataView {
    if (this.length + count > this.#capacity) this.#grow(count)
    return this.#view
  }

  #grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + count))
    larger.set(this.contents())
    this.#bytes = larger
    this.#view = new DataView(larger.buffer)
    this.#capacity = larger.length
  }
}
