// Which `return` ended a call. Each leaves its number in a variable, but most functions have only one, and need none.
import { HANDLE } from '../facts'
import type { Node } from '../syntax'

export const RETURN = `${HANDLE}Return`

export class Returns {
  readonly #lines = [0]
  /** What the function returns last, if no other way ends it without leaving a number. */
  readonly #last: Node | undefined
  readonly #mayBeUndone: boolean

  constructor(
    { body, generator }: Node,
    turns: Node[],
    private readonly lineOf: (node: Node) => number | undefined,
  ) {
    this.#mayBeUndone = turns.some(({ type }) => type === 'TryStatement')
    const last = body.type === 'BlockStatement' ? body.body.at(-1) : body
    // A generator's consumer may end it at any `yield`.
    if (!last || (last !== body && (last.type !== 'ReturnStatement' || generator))) return
    this.#last = last
    this.#lines[0] = lineOf(last) ?? 0
  }

  /** The assignment that a `return` makes, if it needs one. */
  at(statement: Node): string {
    if (statement === this.#last) return this.atEnd()
    return `${RETURN}=${this.#lines.push(this.lineOf(statement) ?? 0) - 1}`
  }

  /** Takes back the number of a `return` that threw, or that a `finally` block has undone. */
  atEnd(): string {
    return this.#mayBeUndone && this.areNumbered ? `${RETURN}=0` : ''
  }

  get areNumbered(): boolean {
    return this.#lines.length > 1
  }

  get lines(): number[] | undefined {
    return this.#lines.some(Boolean) ? this.#lines : undefined
  }
}
