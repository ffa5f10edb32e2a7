// Buffered lines on their way to a file, a pipe or a terminal. Writes are synchronous, so that an exit loses none.
import { statsOf } from '../../platform/descriptors'
import { reasonOf, say } from '../../platform/messages'
import { now } from '../../platform/system'
import { ending } from '../../runtime/exit'
import { policy } from '../../runtime/sampling/policy'
import { oncePerTick } from '../../runtime/scheduling'
import type { Destination } from './destination'
import { FileDestination, type FileOptions } from './file-destination'
import { APPEND, openPrivate, resolveFile } from './files'
import { LineBuffer } from './line-buffer'
import { shortenText } from './shorten'
import { StreamDestination, type StreamOptions } from './stream-destination'

const FLUSH_AT_BYTES = 48 * 1024

export interface SinkOptions extends FileOptions, Partial<Pick<StreamOptions, 'shorten'>> {
  /** `-` is stdout, and nothing is stderr. */
  file: string | undefined
  /** The line that says how many were dropped. */
  dropNotice(count: number): string
  /** The last chance to write what the output has held back. */
  beforeFlush?(): void
  /** Lines that were written so far may not reach the reader of those to come. */
  onGap?(): void
}

function openDestination(options: SinkOptions, onRoom: () => void): Destination {
  const { file, shorten = shortenText } = options
  if (file === undefined) return new StreamDestination('stderr', 2, { shorten, onRoom })
  if (file === '-') return new StreamDestination('stdout', 1, { shorten, onRoom })
  const name = resolveFile(file)
  const descriptor = openPrivate(name, APPEND)
  return statsOf(descriptor).isFile()
    ? new FileDestination(name, descriptor, options)
    : new StreamDestination(name, descriptor, { shorten, onRoom })
}

export class Sink {
  readonly isTerminal: boolean
  readonly flushSoon = oncePerTick(() => {
    const startedAt = now()
    this.flush()
    if (policy.budget) policy.budget.writingMs += now() - startedAt
  })
  readonly #options: SinkOptions
  readonly #destination: Destination
  readonly #buffer = new LineBuffer()
  #lines = 0
  #dropped = 0
  #isBroken = false

  constructor(options: SinkOptions) {
    this.#options = options
    this.#destination = openDestination(options, this.flushSoon)
    this.isTerminal = this.#destination.isTerminal
  }

  /** Of its terminal, or else Infinity. */
  get columns(): number {
    return this.#destination.columns?.() ?? Infinity
  }

  /** False while lines would be dropped, so that an output can spare itself the work. */
  get isOpen(): boolean {
    return !this.#isBroken && this.#destination.isReady()
  }

  /** Takes whole lines. */
  write(text: string): void {
    this.#buffer.text(text)
    this.#onLine()
  }

  /** Takes the one line that `writeLine` makes, or none of it. */
  writeWith<T>(writeLine: (buffer: LineBuffer, subject: T) => void, subject: T): void {
    const { length } = this.#buffer
    try {
      writeLine(this.#buffer, subject)
    } catch (error) {
      this.#buffer.length = length
      throw error
    }
    this.#onLine()
  }

  #onLine(): void {
    this.#lines++
    // On a terminal, lines stay in step with what the app prints.
    if (this.#buffer.length >= FLUSH_AT_BYTES || ending.exiting || this.isTerminal) this.#send()
    else this.flushSoon()
  }

  drop(count: number): void {
    this.#dropped += count
    // A loop that never yields must still find out when the reader has caught up.
    if (this.#dropped % 1024 === 0) this.#send()
  }

  flush(): void {
    this.#options.beforeFlush?.()
    this.#send()
  }

  /** Writes all that is left, and the count of what was not. */
  close(lost: number): void {
    this.#dropped += lost
    this.flush()
    if (this.#dropped > 0) this.#attempt(() => this.#destination.writeNotice(this.#takeNotice()))
  }

  #takeNotice(): Buffer {
    const notice = Buffer.from(this.#options.dropNotice(this.#dropped))
    this.#dropped = 0
    return notice
  }

  #send(): void {
    this.#attempt(() => {
      const destination = this.#destination
      if (this.#lines > 0 && destination.isReady()) {
        if (this.#dropped > 0) destination.writeNotice(this.#takeNotice())
        this.#dropped += destination.write(this.#buffer.contents())
      } else if (this.#lines > 0) {
        this.#dropped += this.#lines
        this.#options.onGap?.()
      }
      this.#buffer.length = this.#lines = 0
      destination.drain()
    })
  }

  #attempt(write: () => void): void {
    try {
      if (this.#isBroken) this.#buffer.length = 0
      else write()
    } catch (error) {
      // With the stack full, the lines wait for a call that has more room.
      if (error instanceof RangeError) return
      this.#isBroken = true
      say(`cannot write to ${this.#destination.name}, so its records are dropped: ${reasonOf(error)}`)
    }
  }
}
