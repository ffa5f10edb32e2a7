// Tells of each change to a file in the folders of the files that the app has loaded. Editors save by renaming a draft over
// the file, which a watch on the file itself would not survive.
import { type FSWatcher, readFileSync, statSync, watch } from 'node:fs'
import { dirname, join } from 'node:path'
import { LOAD_LOG } from '../../control/hot/load-log'
import { reasonOf, sayOnce } from '../../platform/messages'

const LOOK_AGAIN_MS = 200

interface Listeners {
  onLoaded(file: string, time: number): void
  onChanged(file: string): void
}

/** It differs for a folder that has been made anew. */
function identityOf(folder: string): string | undefined {
  const stats = statSync(folder, { throwIfNoEntry: false })
  return stats && `${stats.ino} ${stats.birthtimeMs}`
}

export class Watcher {
  readonly files = new Set<string>()
  readonly #folders = new Map<string, { watcher?: FSWatcher; identity?: string }>()
  readonly #logWatcher: FSWatcher
  readonly #timer = setInterval(() => this.#lookAgain(), LOOK_AGAIN_MS)
  #logOffset = 0

  constructor(
    private readonly runFolder: string,
    private readonly listeners: Listeners,
  ) {
    this.#logWatcher = watch(runFolder, (_, name) => name === LOAD_LOG && this.readLog())
  }

  readLog(): void {
    const log = join(this.runFolder, LOAD_LOG)
    if ((statSync(log, { throwIfNoEntry: false })?.size ?? 0) <= this.#logOffset) return
    const bytes = readFileSync(log)
    const end = bytes.lastIndexOf('\n') + 1
    const lines = bytes.toString('utf8', this.#logOffset, end).split('\n').slice(0, -1)
    this.#logOffset = end
    for (const [file, time] of lines.map((line): [string, number] => JSON.parse(line))) {
      if (!this.#folders.has(dirname(file))) this.#watch(dirname(file))
      this.files.add(file)
      this.listeners.onLoaded(file, time)
    }
  }

  close(): void {
    clearInterval(this.#timer)
    this.#logWatcher.close()
    for (const { watcher } of this.#folders.values()) watcher?.close()
  }

  #watch(folder: string): void {
    this.#folders.get(folder)?.watcher?.close()
    const entry: { watcher?: FSWatcher; identity?: string } = { identity: identityOf(folder) }
    this.#folders.set(folder, entry)
    if (entry.identity === undefined) return
    try {
      entry.watcher = watch(folder, (_, name) => name && this.listeners.onChanged(join(folder, name)))
      entry.watcher.on('error', () => delete entry.identity)
    } catch (error) {
      sayOnce(reasonOf(error).split(',', 1)[0], `saves in ${folder} are not noticed: ${reasonOf(error)}`)
    }
  }

  /** A build or a checkout may remove a whole folder, and its watch goes with it. */
  #lookAgain(): void {
    this.readLog()
    for (const [folder, { identity }] of this.#folders) {
      if (identityOf(folder) === identity) continue
      this.#watch(folder)
      for (const file of this.files) if (dirname(file) === folder) this.listeners.onChanged(file)
    }
  }
}
