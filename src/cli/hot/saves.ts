// The files that one start of the app has loaded, and which of them have been saved since.
import { existsSync, readFileSync, statSync } from 'node:fs'

/** The writes of one save come closer together than this. */
const QUIET_MS = 10
/** A file that is half written or gone looks like one that needs a restart, so that waits this long after the last write. */
const SETTLED_MS = 300

export function textOf(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8')
  } catch {
    return undefined
  }
}

/** After a save of comments, a compiler's output may differ only in its map. */
const stateOf = (file: string): string => `${textOf(file)}\0${textOf(`${file}.map`)}`

export const statesOf = (files: string[]): Map<string, string> => new Map(files.map((file) => [file, stateOf(file)]))

export const changedAt = (file: string): number => statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0

export class Saves {
  /** Each with the text that was loaded, unless that is in doubt. */
  readonly loaded = new Map<string, string | undefined>()
  /** Those that have yet to be applied. They go in together. */
  readonly pending = new Set<string>()
  /** Those that have been, each with its text. A thread that starts just now may have missed them. */
  readonly applied = new Map<string, string>()
  /** It tells whether a file was written while the app was being asked. */
  count = 0
  #lastAt = 0
  readonly #lastTold = new Map<string, string>()

  constructor(private readonly onSaved: () => void) {}

  get msUntilQuiet(): number {
    return this.#lastAt + QUIET_MS - Date.now()
  }

  get msUntilSettled(): number {
    return Math.max(0, this.#lastAt + SETTLED_MS - Date.now())
  }

  noteLoaded(file: string, time: number): void {
    if (this.loaded.has(file)) return
    const text = textOf(file)
    // A save between the app's read and the start of the watch has raised no event.
    const isSavedSince = changedAt(file) > time + 1
    this.loaded.set(file, isSavedSince ? undefined : text)
    if (isSavedSince) this.add(file)
    else this.#lastTold.set(file, stateOf(file))
  }

  add(file: string): void {
    this.pending.add(file)
    this.noteWrite()
  }

  noteWrite(): void {
    this.count++
    this.#lastAt = Date.now()
    this.onSaved()
  }

  gone(): string[] {
    return [...this.pending].filter((file) => !existsSync(file))
  }

  /** One save may raise events that are far apart. Only the first with a new text is worth a line. */
  takeNews(states: Map<string, string>): boolean {
    const isNew = [...states].some(([file, state]) => this.#lastTold.get(file) !== state)
    for (const [file, state] of states) this.#lastTold.set(file, state)
    return isNew
  }
}
