// A process, its worker threads and all processes beneath it, asked as one. Each member has its own socket and is asked by
// itself, so none waits for another, and the parent need not be traced.
import { once, setMaxListeners } from 'node:events'
import { PassThrough } from 'node:stream'
import { reasonOf, say, sayOnce } from '../platform/messages'
import { isAlive } from '../platform/system'
import type { Thread } from './address'
import { type AskOptions, ask, controlledThreads, Gone, NoAnswer, NoSocket, nameOf, noSocket, Refusal } from './client'
import { descendsFrom } from './process-tree'
import { type CommandName, NO_MATCH, type RequestOf, type RowOf } from './protocol'

const LOOK_AGAIN_MS = 250

interface FamilyOptions extends Pick<AskOptions, 'onDropped'> {
  /** Goes on asking members that start later, or that could not answer before. */
  follows?: boolean
  /** Ends the rows this long after the first member was asked. */
  seconds?: number
}

type Asker<Row> = (member: Thread, options: AskOptions) => AsyncIterable<Row>
type Answer<Row> = { member: Thread; row: Row }

/** Workers come and go, and not all of them load the same code. */
const isOrdinary = (error: unknown): boolean =>
  error instanceof NoSocket || error instanceof Gone || (error instanceof Refusal && error.message.includes(NO_MATCH))

const mostTelling = (errors: unknown[]): unknown =>
  errors.find((error) => !isOrdinary(error)) ?? errors.find((error) => error instanceof Refusal) ?? errors[0]

const sayDropped = (count: number): void => say(`${count} rows were dropped, since there were too many to keep up with`)

export class Family {
  /** The names of the members whose answers have not ended. */
  readonly answering = new Set<string>()
  /** It has had a member other than the main thread of `pid`, so rows must say whose they are. */
  hasWorkers = false
  /** A member has failed where others have not. */
  isIncomplete = false

  constructor(readonly pid: number) {}

  ask<C extends CommandName>(
    command: C,
    request: RequestOf<C>,
    options?: FamilyOptions,
  ): AsyncGenerator<Answer<RowOf<C>>> {
    return this.askWith((member, each) => ask(member, command, request, each), options)
  }

  /** Yields the rows of all members as they come. It throws only if none of them can answer. */
  async *askWith<Row>(
    asker: Asker<Row>,
    { follows = false, seconds, onDropped = sayDropped }: FamilyOptions = {},
  ): AsyncGenerator<Answer<Row>> {
    const answers = new PassThrough({ objectMode: true }).setMaxListeners(0)
    const hangUp = new AbortController()
    const { signal } = hangUp
    setMaxListeners(0, signal)
    const untold = new Map<string, unknown>()
    let hasAnswer = false
    let failure: unknown
    let clock: NodeJS.Timeout | undefined

    const finish = (error?: unknown): void => {
      if (signal.aborted) return
      failure = error
      hangUp.abort()
      answers.end()
    }
    const options: AskOptions = {
      signal,
      onDropped,
      onNotice: (notice) => sayOnce(notice, notice),
      onAsked() {
        if (seconds) clock ??= setTimeout(finish, seconds * 1000)
      },
    }

    const tellFailures = (): void => {
      for (const [name, error] of untold) {
        if (isOrdinary(error)) continue
        const message = error instanceof NoAnswer ? error.message : `${name}: ${reasonOf(error)}`
        sayOnce(message, message)
        this.isIncomplete = true
      }
      untold.clear()
    }

    const onEnd = (member: Thread, error: unknown): void => {
      const wasRefused = error instanceof Refusal || error instanceof NoSocket
      const isLast = this.answering.size === 0
      // With the root goes the family, unless others have given their whole answers.
      const isOver = isLast && !wasRefused && this.#isRoot(member) && (follows || !hasAnswer)
      hasAnswer ||= follows ? !wasRefused : error === undefined
      if (error !== undefined) untold.set(nameOf(member), error)
      if (isOver) finish(error)
      else if (hasAnswer) tellFailures()
      else if (isLast) finish(mostTelling([...untold.values()]))
      if (isLast && !follows) finish()
    }

    const hear = async (member: Thread): Promise<void> => {
      this.answering.add(nameOf(member))
      let failed: unknown
      try {
        for await (const row of asker(member, options)) {
          if (signal.aborted) break
          hasAnswer = true
          tellFailures()
          if (!answers.write({ member, row })) await once(answers, 'drain', { signal })
        }
      } catch (error) {
        failed = error
      }
      this.answering.delete(nameOf(member))
      if (!signal.aborted) onEnd(member, failed)
    }

    const askNewMembers = (): void => {
      const members = controlledThreads().filter(({ pid }) => descendsFrom(pid, this.pid))
      this.hasWorkers ||= !members.every((member) => this.#isRoot(member))
      for (const member of members) if (!this.answering.has(nameOf(member))) void hear(member)
    }

    const lookAgain = (): void => {
      try {
        if (isAlive(this.pid)) askNewMembers()
        else if (this.answering.size === 0) finish()
      } catch (error) {
        finish(error)
      }
    }

    askNewMembers()
    if (this.answering.size === 0) throw noSocket(this.pid)
    const timer = follows ? setInterval(lookAgain, LOOK_AGAIN_MS) : undefined
    try {
      yield* answers
      if (failure !== undefined) throw failure
    } finally {
      clearInterval(timer)
      clearTimeout(clock)
      hangUp.abort()
    }
  }

  #isRoot({ pid, thread }: Thread): boolean {
    return pid === this.pid && thread === 0
  }
}
