// Picks the calls that pass all of `report`'s filters, and says what to record if there are none.
import { reasonOf, say } from '../../platform/messages'
import type { Change } from '../../runtime/details'
import type { Contents } from '../../traces/read'
import { Appearances, type Moment } from '../../traces/search/appearance'
import { Changers } from '../../traces/search/changers'
import { type Found, findIn, type Needle, needleFor } from '../../traces/search/contains'
import { fieldFor } from '../../traces/search/field'
import type { Shown } from '../../traces/shown'
import { UsageError } from '../command'
import type { Sieve } from '../sieve'

export interface Match {
  call: Shown
  bytes: number
  /** With `--contains`. */
  found?: Found[]
  moment?: Moment
  /** With `--changed`. */
  changes?: Change[]
}

export class Search {
  readonly needle: Needle | undefined
  readonly #appearances = new Appearances()
  readonly #changers: Changers | undefined
  readonly #seen = { changes: false, steps: false, passing: false, holding: false, match: false }

  constructor(
    readonly sieve: Sieve | undefined,
    private readonly contains?: string,
    private readonly changed?: string,
  ) {
    if (contains === '') throw new UsageError(`--contains needs a value; for an empty string, write '""'`)
    this.needle = contains === undefined ? undefined : needleFor(contains)
    try {
      this.#changers = changed === undefined ? undefined : new Changers(fieldFor(changed))
    } catch (error) {
      throw new UsageError(reasonOf(error))
    }
  }

  get isForValues(): boolean {
    return this.needle !== undefined || this.#changers !== undefined
  }

  /** Takes every call. A match may be reported only when one of its callers comes. */
  add(call: Shown, bytes: number, onMatch: (match: Match) => void): void {
    const { record } = call
    const seen = this.#seen
    const passes = this.sieve?.passes(call) ?? true
    const found = this.needle && findIn(call, this.needle)
    const moment = found && this.#appearances.add(record, found)
    const isWanted = passes && found?.length !== 0
    seen.changes ||= record.changed !== undefined
    seen.steps ||= record.steps !== undefined
    seen.passing ||= passes
    seen.holding ||= isWanted
    function report(changes?: Change[]): void {
      seen.match = true
      onMatch({ call, bytes, found, moment, changes })
    }
    if (this.#changers) this.#changers.add(record, bytes, isWanted ? report : undefined)
    else if (isWanted) report()
  }

  finish(contents: Contents): void {
    this.sieve?.finish(contents)
    const { changes, steps, passing, holding, match } = this.#seen
    if (match || !passing) return
    const whose = `no call${this.sieve ? ' that passes the filters' : ''}`
    const holds = holding && this.needle ? ` and holds ${this.contains}` : ''
    const advice = [
      !changes && 'for what calls change, record with "capture": { "changes": true }',
      !holding && !steps && 'for variables, record with "tracer run --lines SELECTOR"',
      contents.folded.size > 0 && 'for the calls that were folded, record with "tracer run --no-fold"',
      (changes || !holding) &&
        `for deep or long values, raise capture.depth${holding ? ' or maxItems' : ', maxItems or maxString'}`,
    ]
    if (!holding) say(`${whose} holds ${this.contains}`)
    else
      say(
        changes
          ? `${whose} changed ${this.changed}${holds}`
          : 'the trace has no changes: either no call made one, or they were not recorded',
      )
    for (const line of advice) if (line) say(line)
  }
}
