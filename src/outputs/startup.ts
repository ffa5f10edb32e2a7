// Shortens a server's long start-up in the live tree. Only a `listen` proves that lines were a start-up, so they are held
// back until then, and only in a process that has the code of a server. If none comes, they are printed after all.
import { setTimeout } from '../platform/system'
import { counted } from '../values/counted'
import { ServerCode } from './server-code'

const SHORT_LINES = 100
const MAX_HELD_CHARACTERS = 8 * 2 ** 20
const MAX_HELD_MS = 20_000

export class Startup {
  readonly #serverCode = new ServerCode()
  #isOver = false
  #printed = 0
  #held: string[] = []
  #heldCharacters = 0

  constructor(private readonly print: (line: string) => void) {}

  readonly write = (line: string): void => {
    if (this.#held.length > 0 || this.#provesLong()) this.#hold(line)
    else {
      this.#printed++
      this.print(line)
    }
  }

  /** A server listens. */
  leaveOut(): void {
    const { length } = this.#end()
    if (length === 0) return
    this.print(`tracer: left out ${counted(length, 'more line')} of start-up; "tracer run --startup" shows them\n`)
  }

  /** It was no start-up, or one that failed. */
  release(): void {
    for (const line of this.#end()) this.print(line)
  }

  /** It looks again now and then, since a server's code may load late. */
  #provesLong(): boolean {
    return !this.#isOver && this.#printed > 0 && this.#printed % SHORT_LINES === 0 && this.#serverCode.isLoaded()
  }

  #hold(line: string): void {
    if (this.#held.push(line) === 1) setTimeout(() => this.release(), MAX_HELD_MS).unref()
    this.#heldCharacters += line.length
    if (this.#heldCharacters > MAX_HELD_CHARACTERS) this.release()
  }

  #end(): string[] {
    this.#isOver = true
    return this.#held.splice(0)
  }
}
