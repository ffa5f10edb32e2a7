// The recorder's failed requests, with the calls beneath them. They have a ring of their own, so that nothing else pushes
// them out. They also go to a file at once, since a signal or a full heap ends a process with no chance to write.
import { reasonOf, say } from '../platform/messages'
import { fs } from '../platform/system'
import { httpOf } from '../requests/calls'
import type { Call } from '../runtime/call'
import { remembered } from '../runtime/events'
import { Ring } from './ring'
import { createNew, resolveFile, withSuffix, writeAll } from './writing/files'
import { LineBuffer } from './writing/line-buffer'
import { eventLine, RecordWriter } from './writing/record-line'

/** Of one request. As many again may follow if they have met an error. */
const MAX_CALLS = 200
const FILES_KEPT = 2

const hasMetError = ({ outcome, details }: Call): boolean => outcome === 'throw' || details?.caught !== undefined

export class FailedRequests {
  readonly ring: Ring
  readonly #beneath = new WeakMap<Call, Call[]>()
  readonly #failed = new WeakSet<Call>()
  readonly #files: string[] = []
  #latest: { descriptor: number; bytes: number; records: RecordWriter } | undefined
  #canWrite: boolean

  constructor(
    private readonly dumpFile: string,
    size: number,
    private readonly maxBytes: number,
  ) {
    this.ring = new Ring(size, maxBytes)
    this.#canWrite = dumpFile !== '-'
  }

  /** For each call that the recorder gets. */
  add(call: Call): void {
    const { request } = call
    if (call.site.traits.isIncoming) this.#endRequest(call)
    else if (request && this.#failed.has(request) && hasMetError(call)) this.#keep([call])
    else if (request?.outcome === 'pending') {
      const calls = this.#beneath.get(request) ?? []
      if (calls.length < (hasMetError(call) ? 2 : 1) * MAX_CALLS) calls.push(call)
      this.#beneath.set(request, calls)
    }
  }

  /** For when a dump has all that they hold. */
  removeFiles(): void {
    for (const file of this.#files.splice(0)) fs.rmSync(file, { force: true })
    this.#canWrite = false
  }

  #endRequest(request: Call): void {
    const calls = this.#beneath.get(request) ?? []
    this.#beneath.delete(request)
    // A client that leaves is routine.
    if (request.outcome !== 'throw' || ((httpOf(request)?.status ?? 0) < 500 && !calls.some(hasMetError))) return
    this.#failed.add(request)
    this.#keep([...calls, request])
  }

  #keep(calls: Call[]): void {
    for (const call of calls) this.ring.add(call)
    try {
      if (this.#canWrite) this.#append(calls)
    } catch (error) {
      this.#canWrite = false
      say(`the recorder cannot write failures as they happen, so a kill would lose them: ${reasonOf(error)}`)
    }
  }

  #append(calls: Call[]): void {
    const lines = new LineBuffer()
    if (this.#latest === undefined || this.#latest.bytes > this.maxBytes) {
      if (this.#latest) fs.closeSync(this.#latest.descriptor)
      if (this.#files.length === FILES_KEPT) fs.rmSync(this.#files.shift() as string, { force: true })
      const { name, descriptor } = createNew(withSuffix(resolveFile(this.dumpFile), 'failures'))
      this.#files.push(name)
      this.#latest = { descriptor, bytes: 0, records: new RecordWriter() }
      if (remembered.listen) lines.text(eventLine(remembered.listen))
    }
    for (const call of calls) this.#latest.records.write(lines, call)
    this.#latest.bytes += lines.length
    writeAll(this.#latest.descriptor, lines.contents())
  }
}
