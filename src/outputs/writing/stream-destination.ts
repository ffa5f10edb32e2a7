// Standard output or error, a named pipe or a device. A slow reader never holds up the app.
import { ownEndOf, statsOf } from '../../platform/descriptors'
import { fs, now, setTimeout, sleep } from '../../platform/system'
import { muted } from '../../runtime/context'
import { ending } from '../../runtime/exit'
import { isAppWriting, stopBlocking } from './app-streams'
import { type Destination, NEWLINE } from './destination'

/** What a slow reader may leave unread before lines are dropped. */
const MAX_BACKLOG_BYTES = 8 * 2 ** 20
/** The most that the system writes to a pipe in one piece. */
const ATOMIC_BYTES = process.platform === 'linux' ? 4096 : 512
/** Where few records fit in one piece, a line may take several. */
const MAX_LINE_BYTES = 4096
const RETRY_MS = 5
/** How long an exit waits for a reader that takes nothing. */
const EXIT_PATIENCE_MS = 2000

export interface StreamOptions {
  /** Gives a line that is too long for a pipe in at most `bytes`. */
  shorten(line: string, bytes: number): string
  /** Asks for another `drain`. */
  onRoom(): void
}

export class StreamDestination implements Destination {
  readonly isTerminal: boolean
  readonly #descriptor: number
  readonly #options: StreamOptions
  readonly #isPipe: boolean
  readonly #isShared: boolean
  #backlog: Buffer[] = []
  #backlogBytes = 0
  #retrying = false
  #gaveUp = false

  constructor(
    readonly name: string,
    descriptor: number,
    options: StreamOptions,
  ) {
    const stats = statsOf(descriptor)
    this.#options = options
    this.isTerminal = stats.isCharacterDevice() && (require('node:tty') as typeof import('node:tty')).isatty(descriptor)
    this.#isPipe = stats.isFIFO() || stats.isSocket()
    this.#isShared = this.#isPipe && descriptor <= 2
    this.#descriptor = (this.#isShared && ownEndOf(descriptor)) || descriptor
    if (this.#isShared && this.#descriptor === descriptor) stopBlocking(descriptor as 1 | 2)
  }

  columns(): number | undefined {
    if (!this.isTerminal) return undefined
    return (require('./terminal-width') as typeof import('./terminal-width')).terminalWidth(this.#descriptor)
  }

  isReady(): boolean {
    return this.#backlogBytes <= MAX_BACKLOG_BYTES
  }

  write(lines: Buffer): number {
    // Copied, since the sink uses its buffer again.
    const bytes = Buffer.from(lines)
    let dropped = 0
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = this.#isPipe ? bytes.lastIndexOf(NEWLINE, start + ATOMIC_BYTES - 1) + 1 : bytes.length
      if (end <= start) end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length
      let piece = bytes.subarray(start, end)
      if (this.#isPipe && piece.length > MAX_LINE_BYTES)
        piece = Buffer.from(this.#options.shorten(piece.toString(), MAX_LINE_BYTES))
      if (this.#isPipe && piece.length > MAX_LINE_BYTES) dropped++
      else this.#enqueue(piece)
    }
    return dropped
  }

  writeNotice(line: Buffer): void {
    this.#enqueue(line)
    this.drain()
  }

  drain(): void {
    let waitingSince: number | undefined
    while (this.#backlog.length > 0) {
      if (this.#writeNext()) waitingSince = undefined
      else if (this.#gaveUp) return
      else if (!ending.exiting) return void this.#retryLater()
      else {
        waitingSince ??= now()
        this.#gaveUp = now() - waitingSince > EXIT_PATIENCE_MS
        sleep(1)
      }
    }
  }

  #enqueue(piece: Buffer): void {
    this.#backlog.push(piece)
    this.#backlogBytes += piece.length
  }

  #writeNext(): boolean {
    if (this.#isShared && !ending.exiting && isAppWriting()) return false
    const piece = this.#backlog[0] as Buffer
    let written: number
    try {
      written = fs.writeSync(this.#descriptor, piece)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return false
      throw error
    }
    this.#backlogBytes -= written
    if (written === piece.length) this.#backlog.shift()
    else this.#backlog[0] = piece.subarray(written)
    return written > 0
  }

  #retryLater(): void {
    if (this.#retrying) return
    this.#retrying = true
    const retry = (): void => {
      this.#retrying = false
      this.#options.onRoom()
    }
    muted(() => setTimeout(retry, RETRY_MS).unref())
  }
}
