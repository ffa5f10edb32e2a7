// A file that is a whole JSON array after every write, so that it opens even if the process is killed. Each write goes
// over the closing bracket, under a lock, since threads and child processes share the file.
import { type BigIntStats, constants } from 'node:fs'
import { statsOf } from '../../platform/descriptors'
import { fs, isAlive, path, pid } from '../../platform/system'
import { toJson } from '../../values/json'
import { tryLocked } from './file-lock'
import { openPrivate, statsIfSame, writeAll } from './files'

const CLOSING = '\n]\n'
/** The first item is padded to this, so that it can be written again. */
const HEAD_BYTES = 1024
const MAX_MEMBERS = 100
const LONGEST_ITEM = 2 ** 20

/** A cluster's primary and a test runner outlive their children, and may write nothing. A supervisor is no member. */
function membersOfRun(): number[] {
  const { env } = process
  const isChild = process.send && (require('node:cluster') as { isWorker: boolean }).isWorker && !env.pm_id
  return isChild || env.NODE_TEST_CONTEXT || env.JEST_WORKER_ID || env.VITEST ? [process.ppid, pid] : [pid]
}

export class JsonArrayFile {
  size = 0
  #descriptor = -1
  #stats: BigIntStats | undefined

  /** The first item lists the run's processes. A file whose processes have all ended starts afresh. */
  constructor(
    private readonly file: string,
    private readonly firstItem: (run: number[]) => object,
  ) {}

  /** `items` is JSON, each with a comma and a line break before it. Gives false if another writer is at work. */
  append(items: string): boolean {
    const isOpen = this.#stats && statsIfSame(this.file, this.#descriptor, this.#stats)
    if (!isOpen) fs.mkdirSync(path.dirname(this.file), { recursive: true })
    return tryLocked(`${this.file}.lock`, () => {
      if (!isOpen) this.#open()
      if (!isOpen || Number(statsOf(this.#descriptor).size) < HEAD_BYTES) this.#join()
      const end = this.#endOfItems()
      try {
        writeAll(this.#descriptor, items + CLOSING, end)
      } catch (error) {
        fs.ftruncateSync(this.#descriptor, end)
        writeAll(this.#descriptor, CLOSING, end)
        throw error
      }
      this.size = end + items.length
    })
  }

  #open(): void {
    if (this.#stats) fs.closeSync(this.#descriptor)
    this.#descriptor = openPrivate(this.file, constants.O_RDWR | constants.O_CREAT)
    this.#stats = statsOf(this.#descriptor)
  }

  #read(position: number, length: number): string {
    const bytes = Buffer.alloc(length)
    return bytes.toString('latin1', 0, fs.readSync(this.#descriptor, bytes, 0, length, position))
  }

  #join(): void {
    const listed = /^\[.*"run":\[([\d,]+)\]/.exec(this.#read(0, HEAD_BYTES))?.[1]
    const living = (listed?.split(',') ?? []).map(Number).filter(isAlive)
    const members = [...new Set([...living, ...membersOfRun()])].slice(0, MAX_MEMBERS)
    const head = `[${toJson(this.firstItem(members))}`.padEnd(HEAD_BYTES)
    if (living.length === 0) fs.ftruncateSync(this.#descriptor)
    writeAll(this.#descriptor, living.length === 0 ? head + CLOSING : head, 0)
  }

  /** A writer that was killed may have left half an item, which is cut off. */
  #endOfItems(): number {
    const size = Number(statsOf(this.#descriptor).size)
    if (this.#read(size - CLOSING.length, CLOSING.length) === CLOSING) return size - CLOSING.length
    const from = Math.max(HEAD_BYTES, size - LONGEST_ITEM)
    const end = from + Math.max(0, this.#read(from, LONGEST_ITEM).lastIndexOf(',\n'))
    fs.ftruncateSync(this.#descriptor, end)
    return end
  }
}
