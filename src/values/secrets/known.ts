// Secrets that have been met, and are hidden wherever they turn up again. Finding them takes one pass over a text,
// however many there are.
import { detach } from '../detach'

export const REDACTED = '[redacted]'
/** Shorter ones would too often be something else. */
const MIN_LENGTH = 6
const MAX_SECRETS = 4096
/** A longer secret is known by its start and its length. */
export const MAX_KEPT_LENGTH = 256
const BUCKETS = 2 ** 16

interface Secret {
  start: string
  length: number
  /** It is an ordinary word too, so only a string that is all of it is hidden. */
  onlyWhole: boolean
}

/** Of the last `MIN_LENGTH` characters: each step shifts earlier ones further out. */
const roll = (hash: number, code: number): number => ((hash << 3) ^ code) & (BUCKETS - 1)

function bucketOf(text: string): number {
  let hash = 0
  for (let i = 0; i < MIN_LENGTH; i++) hash = roll(hash, text.charCodeAt(i))
  return hash
}

export class KnownSecrets {
  /** How many have been learnt so far. */
  learnt = 0
  /** The one that was met longest ago comes first. */
  readonly #secrets = new Map<string, Secret>()
  readonly #buckets = new Map<number, Map<number, number>>()
  #inUse: Uint8Array | undefined

  add(text: string, onlyWhole: boolean): void {
    if (text.length < MIN_LENGTH || text.includes(REDACTED)) return
    const start = text.slice(0, MAX_KEPT_LENGTH)
    const known = this.#secrets.get(start)
    if (known) return void this.#renew(known)
    if (this.#secrets.size === MAX_SECRETS) this.#forget(this.#secrets.values().next().value as Secret)
    const secret = { start: detach(start), length: text.length, onlyWhole }
    this.#secrets.set(secret.start, secret)
    this.#count(start, 1)
    this.learnt++
  }

  has(text: string): boolean {
    return this.#secrets.has(text)
  }

  hideIn(text: string): string {
    const inUse = this.#inUse
    if (inUse === undefined || text.length < MIN_LENGTH) return text
    let safe = ''
    let copiedTo = 0
    let hash = 0
    for (let i = 0; i < text.length; i++) {
      hash = roll(hash, text.charCodeAt(i))
      const at = i + 1 - MIN_LENGTH
      if (inUse[hash] === 0 || at < copiedTo) continue
      const length = this.#lengthAt(text, at, hash)
      if (length === 0) continue
      safe += text.slice(copiedTo, at) + REDACTED
      copiedTo = at + length
    }
    return copiedTo === 0 ? text : safe + text.slice(copiedTo)
  }

  /** Tokens of one kind share their start, so a bucket lists lengths to look up, and not secrets to compare. */
  #lengthAt(text: string, at: number, bucket: number): number {
    let longest: Secret | undefined
    for (const length of (this.#buckets.get(bucket) as Map<number, number>).keys()) {
      const secret = this.#secrets.get(text.slice(at, at + length))
      const fits = secret && (!secret.onlyWhole || secret.length === text.length)
      if (fits && secret.length > (longest?.length ?? 0)) longest = secret
    }
    return longest ? this.#renew(longest).length : 0
  }

  #renew(secret: Secret): Secret {
    this.#secrets.delete(secret.start)
    this.#secrets.set(secret.start, secret)
    return secret
  }

  #forget({ start }: Secret): void {
    this.#secrets.delete(start)
    this.#count(start, -1)
  }

  #count(start: string, change: 1 | -1): void {
    const bucket = bucketOf(start)
    const lengths = this.#buckets.get(bucket) ?? new Map<number, number>()
    const count = (lengths.get(start.length) ?? 0) + change
    if (count > 0) lengths.set(start.length, count)
    else lengths.delete(start.length)
    if (lengths.size > 0) this.#buckets.set(bucket, lengths)
    else this.#buckets.delete(bucket)
    this.#inUse ??= new Uint8Array(BUCKETS)
    this.#inUse[bucket] = Math.sign(lengths.size)
  }
}
