import { stringify } from '../system'
import { printable } from '../values/printable'

const FIRST_CAPACITY = 64 * 1024
const MAX_BYTES_PER_CHAR = 3
const [QUOTE, BACKSLASH, COMMA, COLON, POINT, ZERO] = [...Buffer.from('"\\,:.0')] as [
  number,
  number,
  number,
  number,
  number,
  number,
]
const { keys } = Object

/**
 * Lines as UTF-8, written straight into bytes. `JSON.stringify` and joined strings would spend most of a record's
 * cost on printing its times and on garbage.
 */
export class LineBuffer {
  #bytes = Buffer.allocUnsafeSlow(FIRST_CAPACITY)
  /** Setting it lower takes back what was written since. */
  length = 0

  /** A view, which the next write may change. */
  contents(): Buffer {
    return this.#bytes.subarray(0, this.length)
  }

  text(text: string): void {
    this.length += this.#withRoom(text.length * MAX_BYTES_PER_CHAR).write(text, this.length)
  }

  bytes(bytes: Uint8Array): void {
    this.#withRoom(bytes.length).set(bytes, this.length)
    this.length += bytes.length
  }

  /** For short text, where a loop beats a call into Node. */
  ascii(text: string): void {
    const bytes = this.#withRoom(text.length)
    const at = this.length
    for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i)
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
    const bytes = this.#withRoom(9)
    const start = this.length
    this.length += Math.max(count, width)
    // Small enough for integer division, which is several times faster.
    for (let at = this.length - 1, rest = value | 0; at >= start; at--, rest = (rest / 10) | 0)
      bytes[at] = ZERO + (rest % 10)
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
    else if (typeof value !== 'object' || value === null) this.ascii(`${value}`)
    else if (Array.isArray(value)) this.#list(value)
    else this.#object(value as Record<string, unknown>)
  }

  #list(items: unknown[]): void {
    this.ascii('[')
    for (let i = 0; i < items.length; i++) {
      if (i > 0) this.#byte(COMMA)
      this.json(items[i])
    }
    this.ascii(']')
  }

  #object(fields: Record<string, unknown>): void {
    const names = keys(fields)
    this.ascii('{')
    for (let i = 0; i < names.length; i++) {
      const name = names[i] as string
      if (i > 0) this.#byte(COMMA)
      this.#string(name)
      this.#byte(COLON)
      this.json(fields[name])
    }
    this.ascii('}')
  }

  #string(text: string): void {
    const bytes = this.#withRoom(text.length + 2)
    let at = this.length
    bytes[at++] = QUOTE
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i)
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) {
        this.text(printable(stringify(text)))
        return
      }
      bytes[at++] = code
    }
    bytes[at++] = QUOTE
    this.length = at
  }

  #byte(code: number): void {
    this.#withRoom(1)[this.length++] = code
  }

  #withRoom(count: number): Buffer {
    if (this.length + count > this.#bytes.length) this.#grow(count)
    return this.#bytes
  }

  #grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + count))
    larger.set(this.contents())
    this.#bytes = larger
  }
}
