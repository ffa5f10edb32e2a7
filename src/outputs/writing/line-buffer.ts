import { printable } from '../../platform/printable'
import { stringify } from '../../platform/system'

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
const { hasOwnProperty: hasOwn } = Object.prototype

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

/** As times are. Printing any other fraction takes a call into V8. */
const isShortFraction = (value: number): boolean => value > 0 && value < 1e9 && Math.round(value * 1e4) / 1e4 === value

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

  /** Gives back the memory that is not in use. */
  trim(): void {
    this.#resize(this.length)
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

  /** A whole number from 0 up. */
  digits(value: number): void {
    if (value < 1000) {
      this.#lastDigits(value, value > 99 ? 3 : value > 9 ? 2 : 1)
      return
    }
    const thousands = Math.floor(value / 1000)
    this.digits(thousands)
    this.#lastDigits(value - thousands * 1000, 3)
  }

  /** A number from 0 up, given as a count of thousandths or ten-thousandths. */
  decimal(parts: number, places: 3 | 4): void {
    const partsPerUnit = places === 3 ? 1e3 : 1e4
    const whole = Math.floor(parts / partsPerUnit)
    const fraction = (parts - whole * partsPerUnit) | 0
    this.digits(whole)
    this.#byte(POINT)
    if (places === 4) this.#byte(ZERO + ((fraction / 1000) | 0))
    this.#lastDigits(fraction % 1000, 3)
  }

  #lastDigits(belowThousand: number, count: number): void {
    const hundreds = ((belowThousand | 0) / 100) | 0
    const tens = ((belowThousand | 0) / 10) | 0
    const word = 0x303030 + hundreds + ((tens - 10 * hundreds) << 8) + ((belowThousand - 10 * tens) << 16)
    this.#withRoom(4).setInt32(this.length, word >> (24 - 8 * count), true)
    this.length += count
  }

  /** Plain data as JSON, with control characters escaped. It looks for no `toJSON`. */
  json(value: unknown): void {
    if (typeof value === 'string') this.#string(value)
    else if (typeof value === 'number' && value >>> 0 === value) this.digits(value)
    else if (typeof value === 'number' && isShortFraction(value)) this.#fraction(value)
    else if (value === null) this.literal(NULL)
    else if (typeof value !== 'object') this.ascii(`${value}`)
    else if (Array.isArray(value)) this.#list(value)
    else this.#object(value as Record<string, unknown>)
  }

  #fraction(value: number): void {
    this.decimal(Math.round(value * 1e4), 4)
    while (this.#bytes[this.length - 1] === ZERO) this.length--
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
    const start = this.length + 1
    this.#byte(OPEN_OBJECT)
    // V8 reads fields in this loop by their place, and drops the test.
    for (const name in fields) {
      if (!hasOwn.call(fields, name)) continue
      if (this.length > start) this.#byte(COMMA)
      this.#field(name, fields[name])
    }
    this.#byte(CLOSE_OBJECT)
  }

  /** Adds to an object that is open and has some fields. A call's details would make V8 give up `for in` again and again. */
  moreFields(fields: object): void {
    const names = keys(fields)
    for (let i = 0; i < names.length; i++) {
      const name = names[i] as keyof typeof fields
      this.#byte(COMMA)
      this.#field(name, fields[name])
    }
  }

  #field(name: string, value: unknown): void {
    this.#string(name)
    this.#byte(COLON)
    this.json(value)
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
    if (this.length + count > this.#capacity) this.#resize(2 * (this.length + count))
    return this.#view
  }

  #resize(capacity: number): void {
    const bytes = Buffer.allocUnsafeSlow(capacity)
    bytes.set(this.contents())
    this.#bytes = bytes
    this.#view = new DataView(bytes.buffer)
    this.#capacity = capacity
  }
}
