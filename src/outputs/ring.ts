// The latest calls, up to a count and a size. They are kept as bytes. As objects they would outlive each collection of
// V8's young generation, which would then grow by 100 MB and slow the whole app.
import type { Call, RecordedCall } from '../runtime/call'
import { withoutKnownSecrets } from '../runtime/capture'
import { DETAILS_WITH_VALUES } from '../runtime/details'
import type { Site } from '../runtime/site'
import { LineBuffer } from './writing/line-buffer'
import { writeEnding } from './writing/record-line'

const { parse } = JSON
const LARGEST_CHUNK = 32 * 1024
const FEWEST_CHUNKS = 32
const NUMBERS = 5
const NONE = -1
const VALUES = ['args', 'result', 'error', ...DETAILS_WITH_VALUES]
const NEWLINE = 0x0a

/** Calls come and go a chunk at a time. Each is its numbers, and then a line with the rest of its JSON. */
class Chunk {
  /** A chunk is used again, and then keeps the room that this has grown to. */
  readonly #sites: Site[] = []
  count = 0
  readonly buffer: LineBuffer

  constructor(capacity: number) {
    this.buffer = new LineBuffer(capacity)
  }

  add(call: Call): void {
    const { buffer } = this
    const { length } = buffer
    try {
      buffer.float(call.id)
      buffer.float(call.parentId ?? NONE)
      buffer.float(call.startedAt)
      buffer.float(call.ms)
      buffer.float(call.busyMs ?? NONE)
      writeEnding(buffer, call)
      this.#sites[this.count++] = call.site
    } catch (error) {
      // The stack was full.
      buffer.length = length
      throw error
    }
  }

  calls(): RecordedCall[] {
    const bytes = this.buffer.contents()
    let end = 0
    return this.#sites.slice(0, this.count).map((site) => {
      const start = end
      const [id, parentId = null, startedAt, ms, busyMs] = Array.from({ length: NUMBERS }, (_, i) =>
        bytes.readDoubleLE(start + 8 * i),
      ).map((number) => (number === NONE ? undefined : number))
      end = bytes.indexOf(NEWLINE, start + 8 * NUMBERS) + 1
      const json = `{${bytes.toString('utf8', start + 8 * NUMBERS + 1, end)}`
      const ending = { __proto__: null, ...parse(json) }
      // A secret may have been recognised only after this call had ended.
      for (const key of VALUES) if (ending[key]) ending[key] = withoutKnownSecrets(ending[key])
      const { args, outcome, result, error, ...details } = ending
      return { site, id, parentId, startedAt, ms, busyMs, args, outcome, result, error, details } as RecordedCall
    })
  }
}

export class Ring {
  /** The full ones, oldest first, and what they hold. */
  readonly #chunks: Chunk[] = []
  #count = 0
  #bytes = 0
  #newest: Chunk
  readonly #chunkBytes: number

  constructor(
    private readonly size: number,
    private readonly maxBytes: number,
  ) {
    this.#chunkBytes = Math.ceil(Math.min(LARGEST_CHUNK, maxBytes / FEWEST_CHUNKS))
    this.#newest = new Chunk(this.#chunkBytes)
  }

  add(call: Call): void {
    // The rest is room for one more call, so that the buffer seldom has to grow.
    if (this.#newest.buffer.length > 0.9 * this.#chunkBytes) this.#turnOver()
    this.#newest.add(call)
  }

  /** Oldest first, and a chunk at a time, since as objects they take several times the memory. */
  *calls(): Generator<RecordedCall> {
    let excess = this.#count + this.#newest.count - this.size
    for (const chunk of [...this.#chunks, this.#newest]) for (const call of chunk.calls()) if (excess-- <= 0) yield call
  }

  *newestFirst(): Generator<RecordedCall> {
    let left = this.size
    for (const chunk of [...this.#chunks, this.#newest].reverse())
      for (const call of chunk.calls().reverse()) if (left-- > 0) yield call
  }

  #turnOver(): void {
    const chunks = this.#chunks
    chunks.push(this.#newest)
    if (this.#newest.buffer.capacity > this.#chunkBytes) this.#newest.buffer.trim()
    this.#count += this.#newest.count
    this.#bytes += this.#newest.buffer.capacity
    let spare: Chunk | undefined
    for (let [oldest] = chunks; oldest && this.#canLose(oldest); [oldest] = chunks) {
      spare = chunks.shift()
      this.#count -= oldest.count
      this.#bytes -= oldest.buffer.capacity
    }
    this.#newest = spare?.buffer.capacity === this.#chunkBytes ? spare : new Chunk(this.#chunkBytes)
    this.#newest.count = this.#newest.buffer.length = 0
  }

  #canLose(oldest: Chunk): boolean {
    return this.#count - oldest.count >= this.size || this.#bytes + this.#chunkBytes > this.maxBytes
  }
}
