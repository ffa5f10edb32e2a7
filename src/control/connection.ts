import type { Socket } from 'node:net'
import { reasonOf } from '../platform/messages'
import { muted } from '../runtime/context'
import { oncePerTick } from '../runtime/scheduling'
import { toJson } from '../values/json'
import type { Reply } from './protocol'

/** What a slow client may leave unread before rows are dropped. */
const MAX_BACKLOG_CHARS = 4 * 1024 * 1024
const FLUSH_AT_CHARS = 32 * 1024

/** The server's side of one client. It never waits for that client. */
export class Connection<Row = unknown> {
  readonly #socket: Socket
  readonly #flushSoon = oncePerTick(() => this.flush())
  #text = ''
  #dropped = 0

  constructor(socket: Socket) {
    this.#socket = socket
  }

  get isOpen(): boolean {
    return this.#socket.writable
  }

  /** `row` is not called if there is no room for it. */
  send(row: () => Row): void {
    if (this.#socket.writableLength > MAX_BACKLOG_CHARS) this.#dropped++
    else this.#add({ row: row() })
  }

  drop(count: number): void {
    this.#dropped += count
  }

  notify(notice: string): void {
    this.#add({ notice })
  }

  /** Shows that the event loop is turning. */
  beat(): void {
    if (this.#socket.writableLength <= MAX_BACKLOG_CHARS) this.#add({})
  }

  end(error?: unknown): void {
    this.#add(error === undefined ? { end: true } : { error: reasonOf(error).replace(/^tracer: /, '') })
    this.flush()
    this.#socket.end()
  }

  onClose(listener: () => void): void {
    this.#socket.once('close', listener)
  }

  flush(): void {
    const text = this.#text
    this.#text = ''
    if (text && this.isOpen) muted(() => this.#socket.write(text))
  }

  #add(reply: Reply): void {
    this.#text += `${toJson(this.#dropped > 0 ? { ...reply, dropped: this.#dropped } : reply)}\n`
    this.#dropped = 0
    if (this.#text.length > FLUSH_AT_CHARS) this.flush()
    else this.#flushSoon()
  }
}
