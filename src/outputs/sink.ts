// Buffered lines on their way to a file, a pipe or a terminal. Writes are synchronous, so that an exit loses none.
import { constants } from 'node:fs'
import { reasonOf, say } from '../messages'
import { muted } from '../runtime/context'
import { ending } from '../runtime/exit'
import { meter } from '../runtime/meter'
import { fs, now, oncePerTick, setTimeout, sleep } from '../system'
import { openPrivate, resolveFile } from './files'

const FLUSH_AT_CHARS = 32 * 1024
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
  #text = ''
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
    const stats = fs.fstatSync(this.#descriptor)
    this.#isFile = stats.isFile() && this.#descriptor > 2
    this.isTerminal =
      stats.isCharacterDevice() && (require('node:tty') as typeof import('node:tty')).isatty(this.#descriptor)
    if (this.#isFile && stats.size > 0 && !endsWithNewline(this.#name, stats.size)) this.#text = '\n'
  }

  /** False once nothing more can be written, so that an output can spare itself the work. */
  get isOpen(): boolean {
    return this.#state === 'open'
  }

  /** Takes whole lines. */
  write(text: string): void {
    this.#text += text
    this.#lines++
    // On a terminal, lines stay in step with what the app prints.
    if (this.#text.length >= FLUSH_AT_CHARS || ending.exiting || this.isTerminal) this.#send()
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
      : maxBytes - ROOM_FOR_LAST_NOTICE - fs.fstatSync(this.#descriptor).size
  }

  #send(): void {
    const [text, lines] = [this.#text, this.#lines]
    try {
      if (this.#state !== 'open' || this.#backlogBytes > MAX_BACKLOG_BYTES) this.#dropped += lines
      else if (text !== '' || this.#dropped > 0) this.#accept(text)
      this.#text = ''
      this.#lines = 0
      this.#drain()
    } catch (error) {
      // With the stack full, the lines wait for a call that has more room.
      if (!(error instanceof RangeError)) this.#break(error)
    }
  }

  #accept(text: string): void {
    let bytes = Buffer.from(this.#dropped > 0 ? this.#options.dropNotice(this.#dropped) + text : text)
    const room = this.#room()
    if (bytes.length <= room) this.#dropped = 0
    else {
      const all = Buffer.from(text)
      bytes = all.subarray(0, room > 0 ? all.lastIndexOf('\n', room - 1) + 1 : 0)
      this.#dropped += all.subarray(bytes.length).toString().split('\n').length - 1
      this.#state = 'full'
      say(`${this.#name} has reached maxBytes (${this.#options.maxBytes}); no more records are written to it`)
    }
    this.#enqueue(bytes)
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
      this.#send()
    }
    muted(() => setTimeout(retry, RETRY_MS).unref())
  }

  #break(error: unknown): void {
    if (this.#state !== 'broken') say(`cannot write to ${this.#name}, so its records are dropped: ${reasonOf(error)}`)
    this.#state = 'broken'
    this.#text = ''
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
