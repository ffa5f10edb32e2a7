// A file that is a whole JSON array after every write, so that it opens even if the process is killed. Each write goes
// over the closing bracket, under a lock, since threads and child processes share the file.
import { constants } from 'node:fs'
import { fs, isAlive, now, pid, sleep, stringify } from '../../platform/system'
import { openPrivate, statsOf, writeAll } from './files'

const CLOSING = '\n]\n'
// A lock is held for one write. One that lasts this long was left by a killed process.
const STALE_LOCK_MS = 250

export class JsonArrayFile {
  readonly #lock: string
  readonly #descriptor: number

  /** The first item names the run. A file of a run that is over starts afresh. */
  constructor(file: string, firstItem: (run: number) => object) {
    this.#lock = `${file}.lock`
    this.#descriptor = openPrivate(file, constants.O_RDWR | constants.O_CREAT)
    this.#locked(() => {
      const head = Buffer.alloc(200)
      const run = /^\[.*"run":(\d+)/.exec(
        head.toString('utf8', 0, fs.readSync(this.#descriptor, head, 0, head.length, 0)),
      )?.[1]
      if (run && isAlive(Number(run))) return
      fs.ftruncateSync(this.#descriptor)
      writeAll(this.#descriptor, `[${stringify(firstItem(process.send ? process.ppid : pid))}${CLOSING}`, 0)
    })
  }

  /** `items` is JSON, each with a comma before it. Gives the file's new size. */
  append(items: string): number {
    return this.#locked(() => {
      const end = Number(statsOf(this.#descriptor).size) - CLOSING.length
      try {
        writeAll(this.#descriptor, items + CLOSING, end)
      } catch (error) {
        fs.ftruncateSync(this.#descriptor, end)
        writeAll(this.#descriptor, CLOSING, end)
        throw error
      }
      return end + items.length
    })
  }

  #locked<T>(work: () => T): T {
    for (const deadline = now() + STALE_LOCK_MS; !this.#tryLock() && now() < deadline; ) sleep(0.2)
    try {
      return work()
    } finally {
      fs.rmSync(this.#lock, { force: true })
    }
  }

  #tryLock(): boolean {
    try {
      fs.closeSync(fs.openSync(this.#lock, 'wx'))
      return true
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
      return false
    }
  }
}
