// The main thread's side: see protocol.ts.
import { BroadcastChannel, type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads'
import { mayInspect } from '../../platform/node-support'
import { epochNow, now, setTimeout } from '../../platform/system'
import { muted } from '../../runtime/context'
import { isBrokenInto, pause } from '../break-in'
import { type Broadcast, CHANNEL, type Errand, type Outcome, PLACES, type Task } from './protocol'
import { SharedDelivery } from './shared-delivery'

const URGENT_AFTER_MS = 100
const LOOK_AGAIN_MS = 5
/** For an errand that has begun. Slow outputs have shorter deadlines of their own. */
const FINISH_MS = 30_000

interface Events {
  /** Gives true if the worker may count on being asked for its last flush. */
  onJoin(thread: number): boolean
  onSleep(): void
  /** It has ended with its outputs open. */
  onLost(thread: number): void
}

type Send = (thread: number, errand: Errand) => boolean

/** The traced workers of this process, and theirs in turn. */
export class Workers {
  readonly #channel = new BroadcastChannel(CHANNEL)
  readonly #states = new Map<number, Int32Array>()
  /** By the id of each errand that is out. */
  readonly #listeners = new Map<number, (outcome: Outcome | undefined) => void>()
  readonly #delivery = new SharedDelivery()
  #errands = 0

  constructor(private readonly events: Events) {
    this.#channel.onmessage = (event) => muted(() => this.#hear((event as { data: Broadcast }).data))
    this.#channel.unref()
  }

  get all(): number[] {
    this.#catchUp()
    return [...this.#states.keys()]
  }

  get owingFlush(): number[] {
    return [...this.#states]
      .filter(([, state]) => Atomics.load(state, PLACES.OWES_FLUSH) === 1)
      .map(([thread]) => thread)
  }

  /**
   * Blocks this thread meanwhile, and gives the threads that have not done it in time. The others may then be stopped: V8
   * forgets a termination that comes while the inspector runs an expression.
   */
  doNow(threads: number[], task: Task, patienceMs: number): number[] {
    if (threads.length === 0 || !mayInspect()) return threads
    const outcomes = new Map<number, Outcome>()
    const delivery = this.#delivery.open()
    const sent: { id: number; state?: Int32Array }[] = []
    const send: Send = (thread, errand) => {
      sent.push({ id: errand.id, state: this.#states.get(thread) })
      return delivery.send(thread, errand)
    }
    const isRunning = (): boolean =>
      sent.some(({ id, state }) => state && Atomics.load(state, PLACES.ERRAND) === id && !delivery.finished.has(id))
    for (const _ of this.#steps(threads, task, patienceMs, outcomes, send)) pause()
    // The inspector hands over no reply while it runs something here.
    for (const end = now() + FINISH_MS; !isBrokenInto() && isRunning() && now() < end; ) pause()
    return this.all.filter((thread) => threads.includes(thread) && !outcomes.has(thread))
  }

  /** For any worker that is about to be stopped, traced or not. */
  expectEnd(worker: Worker): void {
    if (this.all.length > 0 && mayInspect()) this.#delivery.expectEnd(worker)
  }

  async do(threads: number[], task: Task, patienceMs: number): Promise<Map<number, Outcome>> {
    const outcomes = new Map<number, Outcome>()
    const send: Send = (thread, errand) => this.#delivery.open().send(thread, errand)
    const steps = this.#steps(mayInspect() ? threads : [], task, patienceMs, outcomes, send)
    while (!muted(() => steps.next().done))
      await new Promise((done) => muted(() => setTimeout(done, LOOK_AGAIN_MS).unref()))
    return outcomes
  }

  /** Yields whenever there is nothing to do but wait. */
  *#steps(
    threads: number[],
    task: Task,
    patienceMs: number,
    outcomes: Map<number, Outcome>,
    send: Send,
  ): Generator<void> {
    const [startedAt, deadline] = [now(), epochNow() + patienceMs]
    const unsent = new Set(threads)
    const ids: number[] = []
    const isOpen = (thread: number): boolean => this.#states.has(thread) && !outcomes.has(thread)
    try {
      for (; threads.some(isOpen) && now() - startedAt < patienceMs; this.#catchUp()) {
        for (const thread of [...unsent].filter(isOpen)) {
          const id = ++this.#errands
          unsent.delete(thread)
          ids.push(id)
          this.#listeners.set(id, (outcome) => (outcome ? outcomes.set(thread, outcome) : unsent.add(thread)))
          if (send(thread, { id, task, deadline, isUrgent: now() - startedAt > URGENT_AFTER_MS })) continue
          this.#catchUp()
          if (this.#states.delete(thread)) this.events.onLost(thread)
        }
        yield
      }
    } finally {
      for (const id of ids) this.#listeners.delete(id)
    }
  }

  #catchUp(): void {
    const next = (): { message: Broadcast } | undefined => receiveMessageOnPort(this.#channel as unknown as MessagePort)
    for (let received = next(); received; received = next()) this.#hear(received.message)
  }

  #hear(news: Broadcast): void {
    if ('errand' in news) this.#listeners.get(news.errand)?.(news.outcome)
    else if ('leaves' in news) this.#states.delete(news.thread)
    else if ('sleeps' in news) this.events.onSleep()
    else {
      this.#states.set(news.thread, news.joins)
      if (this.events.onJoin(news.thread) && mayInspect()) Atomics.store(news.joins, PLACES.IS_MINDED, 1)
    }
  }
}
