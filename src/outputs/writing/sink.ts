// Buffered lines on their way to a file, a pipe or a terminal. Writes are synchronous, so that an exit loses none.
import { constants } from 'node:fs'
import { reasonOf, say } from '../../platform/messages'
import { fs, now, setTimeout, sleep } from '../../platform/system'
import { muted } from '../../runtime/context'
import { ending } from '../../runtime/exit'
import { oncePerTick } from '../../runtime/scheduling'
import { meter } from '../../runtime/statistics/meter'
import { openPrivate, resolveFile, statsOf } from './files'
import { LineBuffer } from './line-buffer'

const FLUSH_AT_BYTES = 48 * 1024
/** What a slow reader may leave unread before lines are dropped. */
const MAX_BACKLOG_BYTES = 8 * 1024 * 1024
const RETRY_MS = 20
/** How long an exit waits for a reader that takes nothing. */
const EXIT_PATIENCE_MS = 2000
const ROOM_FOR_LAST_NOTICE = 128
// A named pipe with no reader then fails at once, where it would block the app.
const APPEND = constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND | (constants.O_NONBLOCK ?? 0)

export interface SinkOptions {
  /** `-` is stdout, and nothing is stderr. */
  file: string | undefined
  maxBytes?: number
  /** The line that says how many were dropped. */
  dropNotice(count: number): string
  /** The last chance to write what the output has held back. */
  beforeFlush?(): void
  /** Lines that were written so far may not reach the reader of those to come. */
  onGap?(): void
}

export class Sink {
  readonly isTerminal: boolean
  readonly flushSoon = oncePerTick(() => {
    const startedAt = now()
    this.flush()
    meter.writingMs += now() - startedAt
  })
  readonly #options: SinkOptions
  readonly #name: string
  readonly #descriptor: number
  readonly #isFile: boolean
  readonly #buffer = new LineBuffer()
  #lines = 0
  #backlog: Buffer[] = []
  #backlogBytes = 0
  #dropped = 0
  #state: 'open' | 'full' | 'broken' = 'open'
  #retrying = false
  #gaveUp = false

  constructor(options: SinkOptions) {
    const { file } = options
    this.#options = options
    this.#name = file === undefined ? 'stderr' : file === '-' ? 'stdout' : resolveFile(file)
    this.#descriptor = file === undefined ? 2 : file === '-' ? 1 : openPrivate(this.#name, APPEND)
    const stats = statsOf(this.#descriptor)
    this.#isFile = stats.isFile() && this.#descriptor > 2
    this.isTerminal =
      stats.isCharacterDevice() && (require('node:tty') as typeof import('node:tty')).isatty(this.#descriptor)
    if (this.#isFile && stats.size > 0 && !endsWithNewline(this.#name, Number(stats.size))) this.#buffer.ascii('\n')
  }

  /** False once nothing more can be written, so that an output can spare itself the work. */
  get isOpen(): boolean {
    return this.#state === 'open'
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
  }

  flush(): void {
    this.#options.beforeFlush?.()
    this.#send()
  }

  /** Writes all that is left, and the count of what was not. */
  close(lost: number): void {
    this.drop(lost)
    this.flush()
    if (this.#state !== 'full' || this.#dropped === 0) return
    const notice = Buffer.from(this.#options.dropNotice(this.#dropped))
    if (this.#room() + ROOM_FOR_LAST_NOTICE >= notice.length) this.#enqueue(notice)
    this.#drain()
  }

  #room(): number {
    const { maxBytes } = this.#options
    return maxBytes === undefined || !this.#isFile
      ? Infinity
      : maxBytes - ROOM_FOR_LAST_NOTICE - Number(statsOf(this.#descriptor).size)
  }

  #send(): void {
    try {
      if (this.#state !== 'open' || this.#backlogBytes > MAX_BACKLOG_BYTES) {
        this.#dropped += this.#lines
        this.#options.onGap?.()
      } else if (this.#lines > 0 || this.#dropped > 0) this.#accept(this.#buffer.contents())
      this.#buffer.length = 0
      this.#lines = 0
      this.#drain()
    } catch (error) {
      // With the stack full, the lines wait for a call that has more room.
      if (!(error instanceof RangeError)) this.#break(error)
    }
  }

  #accept(all: Buffer): void {
    let bytes = this.#dropped > 0 ? Buffer.concat([Buffer.from(this.#options.dropNotice(this.#dropped)), all]) : all
    const room = this.#room()
    if (bytes.length <= room) this.#dropped = 0
    else {
      bytes = all.subarray(0, room > 0 ? all.lastIndexOf('\n', room - 1) + 1 : 0)
      this.#dropped +=
        all
          .subarray(bytes.length)
          .toString()
          .match(/^(?!{"v":1,"type":"function").+/gm)?.length ?? 0
      this.#state = 'full'
      say(`${this.#name} has reached maxBytes (${this.#options.maxBytes}); no more records are written to it`)
    }
    const written = this.#backlog.length === 0 && bytes.length > 0 ? this.#tryWrite(bytes) : 0
    // What has to wait is copied, since the buffer is used again.
    if (this.#state !== 'broken') this.#enqueue(Buffer.from(bytes.subarray(written)))
  }

  #enqueue(bytes: Buffer): void {
    if (bytes.length === 0) return
    this.#backlog.push(bytes)
    this.#backlogBytes += bytes.length
  }

  #drain(): void {
    let waitingSince: number | undefined
    for (let bytes = this.#backlog[0]; bytes; bytes = this.#backlog[0]) {
      const written = this.#tryWrite(bytes)
      if (written > 0) {
        waitingSince = undefined
        this.#backlogBytes -= written
        if (written === bytes.length) this.#backlog.shift()
        else this.#backlog[0] = bytes.subarray(written)
      } else if (this.#state === 'broken' || this.#gaveUp) return
      else if (!ending.exiting) return void this.#retryLater()
      else {
        waitingSince ??= now()
        this.#gaveUp = now() - waitingSince > EXIT_PATIENCE_MS
        sleep(1)
      }
    }
  }

  #tryWrite(bytes: Buffer): number {
    try {
      return fs.writeSync(this.#descriptor, bytes)
    } catch (error) {
      if (error instanceof RangeError) throw error
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') this.#break(error)
      return 0
    }
  }

  #retryLater(): void {
    if (this.#retrying) return
    this.#retrying = true
    const retry = (): void => {
      this.#retrying = false
      this.flushSoon()
    }
    muted(() => setTimeout(retry, RETRY_MS).unref())
  }

  #break(error: unknown): void {
    if (this.#state !== 'broken') say(`cannot write to ${this.#name}, so its records are dropped: ${reasonOf(error)}`)
    this.#state = 'broken'
    this.#buffer.length = 0
    this.#backlog = []
    this.#backlogBytes = 0
  }
}

/** A process that was killed in mid-write leaves half a line, which must not spoil the next. */
function endsWithNewline(file: string, size: number): boolean {
  const last = Buffer.alloc(1)
  const descriptor = fs.openSync(file, 'r')
  fs.readSync(descriptor, last, 0, 1, size - 1)
  fs.closeSync(descriptor)
  return last[0] === 0x0a
}
