import { reasonOf, say } from '../platform/messages'
import { idOf } from '../runtime/record'
import { type CompiledQuestion, compileQuestion, type Question } from '../traces/question'
import type { Contents } from '../traces/read'
import type { Shown } from '../traces/shown'
import { UsageError } from './command'

/** Puts a question to each call, and at the end says why there was no answer, if there was none. */
export class Sieve {
  readonly #question: CompiledQuestion
  /** The parameters of each function, or null for one that is not selected. */
  readonly #functions = new Map<string, string[] | null>()
  #matches = 0

  readonly #isOnlyByName: boolean

  constructor(question: Question) {
    this.#isOnlyByName = !question.slowerThan && !question.errorsOnly && !question.where?.length
    this.#question = compileQuestion(question)
  }

  passes(call: Shown): boolean {
    const { record, parameters = [] } = call
    const id = idOf(record)
    const known = this.#functions.get(id)
    if (known === null) return false
    if (known === undefined && !this.#question.covers(record)) return !this.#functions.set(id, null)
    if (known === undefined || known.length < parameters.length) this.#functions.set(id, parameters)
    const passes = this.#question.passes(record) && this.#question.meets(() => call)
    this.#matches += Number(passes)
    return passes
  }

  /** Calls that have no record can be told only by their function. */
  unrecordedIn({ unrecorded }: Contents): Contents['unrecorded'] {
    return new Map([...unrecorded].filter(([id]) => this.#isOnlyByName && this.#functions.get(id)))
  }

  finish({ calls, hasFunctionLines }: Contents): void {
    const selected = [...this.#functions.values()].filter((parameters) => parameters !== null)
    if (calls === 0) return
    if (selected.length === 0)
      throw new Error('--match selects no function of the trace; "tracer report FILE" lists them')
    try {
      this.#question.checkAgainst(selected)
    } catch (error) {
      const hint = hasFunctionLines ? '' : '. This trace has no parameter names, so write args.0 and the like'
      throw new UsageError(reasonOf(error) + hint)
    }
    if (this.#matches === 0) say('no call passes the filters')
  }
}
