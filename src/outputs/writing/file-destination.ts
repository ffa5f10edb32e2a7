// A file that lines are appended to. If it is deleted, rotated or truncated, the lines go on under its name.
import type { BigIntStats } from 'node:fs'
import { statsOf } from '../../platform/descriptors'
import { say } from '../../platform/messages'
import { fs, now } from '../../platform/system'
import { countRecords, type Destination, NEWLINE } from './destination'
import { APPEND, openPrivate, statsIfSame, writeAll } from './files'

const ROOM_FOR_NOTICE = 128
const LOOK_FOR_ROOM_EVERY_MS = 1000

export interface FileOptions {
  maxBytes?: number
  /** What a new file has to say first. */
  preamble?(): string
}

export class FileDestination implements Destination {
  readonly isTerminal = false
  readonly #options: FileOptions
  #descriptor: number
  #stats: BigIntStats
  #size: number
  /** While it is full: when that was last seen. */
  #fullAt: number | undefined

  constructor(
    readonly name: string,
    descriptor: number,
    options: FileOptions,
  ) {
    this.#options = options
    this.#descriptor = descriptor
    this.#stats = statsOf(descriptor)
    this.#size = Number(this.#stats.size)
    // A process that was killed in mid-write leaves half a line, which must not spoil the next.
    if (this.#size > 0 && lastByteOf(name, this.#size) !== NEWLINE) this.#append(Buffer.from('\n'))
  }

  isReady(): boolean {
    if (this.#fullAt !== undefined && now() - this.#fullAt > LOOK_FOR_ROOM_EVERY_MS) {
      this.#fullAt = now()
      this.#follow()
    }
    return this.#fullAt === undefined
  }

  write(lines: Buffer): number {
    this.#follow()
    const room = this.#room() - ROOM_FOR_NOTICE
    const fitting = lines.length <= room ? lines.length : room > 0 ? lines.lastIndexOf(NEWLINE, room - 1) + 1 : 0
    this.#append(lines.subarray(0, fitting))
    if (fitting === lines.length) return 0
    this.#fullAt = now()
    say(`${this.name} has reached maxBytes (${this.#options.maxBytes}); no more records are written to it`)
    return countRecords(lines.subarray(fitting))
  }

  drain(): void {}

  writeNotice(line: Buffer): void {
    if (line.length <= this.#room()) this.#append(line)
  }

  #room(): number {
    return (this.#options.maxBytes ?? Infinity) - this.#size
  }

  #append(bytes: Buffer): void {
    writeAll(this.#descriptor, bytes)
    this.#size += bytes.length
  }

  #follow(): void {
    let stats = statsIfSame(this.name, this.#descriptor, this.#stats)
    const isNew = !stats || Number(stats.size) < this.#size
    if (!stats) {
      const descriptor = openPrivate(this.name, APPEND)
      fs.closeSync(this.#descriptor)
      this.#descriptor = descriptor
      stats = this.#stats = statsOf(descriptor)
    }
    this.#size = Number(stats.size)
    if (!isNew) return
    this.#fullAt = undefined
    const preamble = Buffer.from(this.#options.preamble?.() ?? '')
    if (preamble.length + ROOM_FOR_NOTICE <= this.#room()) this.#append(preamble)
  }
}

function lastByteOf(file: string, size: number): number | undefined {
  const last = Buffer.alloc(1)
  const descriptor = fs.openSync(file, 'r')
  fs.readSync(descriptor, last, 0, 1, size - 1)
  fs.closeSync(descriptor)
  return last[0]
}
