// A probed body keeps the number of its current step in a variable. A step stands for a line, and for the variables that
// are set there. So when something throws, the probe's `catch` knows both, and a call that goes well pays only a store.
import { HANDLE } from '../facts'

/** It starts undefined, which means step 0. */
export const STEP = `${HANDLE}At`

export class Steps {
  /** The line of each step. */
  readonly lines: number[] = []
  /** The step that the code at hand runs in. Undefined where several ways lead to it. */
  current: number | undefined = 0
  /** Earlier steps have other variables, or lie in another block. */
  #firstUsable = 0

  /** The assignment that goes to a step on this line, or nothing if the code is there already. */
  moveTo(line: number = this.lines.at(-1) ?? 0): string {
    const { lines, current } = this
    const fits = (step: number): boolean => step >= this.#firstUsable && lines[step] === line
    if (current !== undefined && fits(current)) return ''
    if (!fits(lines.length - 1)) lines.push(line)
    return this.returnTo(lines.length - 1)
  }

  returnTo(step: number): string {
    const assignment = step === this.current ? '' : `${STEP}=${step}`
    this.current = step
    return assignment
  }

  /** No step so far is to serve for later code. Gives the number of the next. */
  startAfresh(): number {
    this.#firstUsable = this.lines.length
    return this.#firstUsable
  }

  /** For code that may not run. */
  perhaps(visit: () => void): void {
    const before = this.current
    visit()
    if (this.current !== before) this.current = undefined
  }
}
