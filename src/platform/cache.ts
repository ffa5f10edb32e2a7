// Code that an earlier run has prepared. An entry holds its whole key, source included, and counts only if that is equal.
// So names may collide, and nothing needs `node:crypto`, which is slow to load. Any failure is a miss.
// The value lies both before and after the key, and damage shows as a difference between the two. Comparing them is
// native, whereas a checksum would have to load `node:zlib` or run in the interpreter.
import nodeFs = require('node:fs')
import nodePath = require('node:path')

import { checkPrivateFolder } from './private-folder'

const {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} = nodeFs
const { dirname, join, resolve, sep } = nodePath
const { random } = Math
const epochNow = Date.now

const TRUSTED_MS = 100
const SHARDS = 16
const SHARD_BYTES = 16 * 2 ** 20
/** Entries with a longer key have a shard of their own, so that one of them does not push out hundreds of others. */
const LARGE_KEY = 256 * 1024
const LARGE_SHARD_BYTES = 256 * 2 ** 20
/** No entry counts as less, which bounds their number. */
const LEAST_BYTES = 16 * 1024

const { TRACER_CACHE, TMPDIR, TEMP } = process.env
const temporary = (process.platform === 'win32' ? TEMP : TMPDIR) || '/tmp'
const folder = /^(0|false)$/.test(TRACER_CACHE ?? '')
  ? undefined
  : resolve(TRACER_CACHE || temporary, `tracer-cache-${process.geteuid?.() ?? 'user'}`)
/** What this thread may write to each shard before it has to look at the shard again. */
const room = new Map<string, number>()
let failure: NodeJS.ErrnoException | undefined
let checkedAt = -Infinity

type Part = string | Buffer

const bytesOf = (part: Part): Buffer => (typeof part === 'string' ? Buffer.from(part) : part)
const lengthOf = (parts: Part[]): number => parts.reduce((sum, { length }) => sum + length, 0)
const isLarge = (key: Part[]): boolean => lengthOf(key) > LARGE_KEY

function fileOf(name: string, key: Part[]): string {
  let hash = 0x811c9dc5
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193)
  return [folder, isLarge(key) ? 'large' : (hash >>> 16) % SHARDS, (hash >>> 0).toString(36)].join(sep)
}

/** Again and again, since a cleaner of temporary files may remove the folder, and another user then make it. */
function isSafeToRead(): boolean {
  if (Math.abs(epochNow() - checkedAt) < TRUSTED_MS) return true
  if (folder === undefined || !checkPrivateFolder(folder)) return false
  checkedAt = epochNow()
  return true
}

/** Most entries fit, and then take no buffer of their own and no `stat`. */
const scratch = Buffer.allocUnsafeSlow(64 * 1024)

/** `name` says which entry, and `key` has all that its value depends on. The next read may overwrite the result. */
export function readCached(name: string, key: Part[]): Buffer | undefined {
  try {
    if (!isSafeToRead()) return undefined
    const descriptor = openSync(fileOf(name, key), 'r')
    try {
      const length = readSync(descriptor, scratch, 0, scratch.length, 0)
      return length < scratch.length ? valueIn(scratch.subarray(0, length), key) : valueInFile(descriptor, key)
    } finally {
      closeSync(descriptor)
    }
  } catch {
    return undefined
  }
}

/** It goes part by part, since joining them would copy the source. */
function valueIn(entry: Buffer, key: Part[]): Buffer | undefined {
  const sizes = key.map((part) => Buffer.byteLength(part))
  let at = sizes.reduce((rest, size) => rest - size, entry.length) / 2
  if (at < 0 || !Number.isInteger(at)) return undefined
  const value = entry.subarray(0, at)
  for (const [index, size] of sizes.entries()) {
    const part = key[index] as Part
    const isEqual =
      typeof part === 'string'
        ? entry.toString('utf8', at, at + size) === part
        : part.equals(entry.subarray(at, at + size))
    if (!isEqual) return undefined
    at += size
  }
  return value.equals(entry.subarray(at)) ? value : undefined
}

/** Holds only the value in memory, and nothing on the heap. */
function valueInFile(descriptor: number, key: Part[]): Buffer | undefined {
  // In bytes, one lone surrogate is like another.
  if (key.some((part) => typeof part === 'string' && /\p{Surrogate}/u.test(part))) return undefined
  const parts = key.map(bytesOf)
  const size = (fstatSync(descriptor).size - lengthOf(parts)) / 2
  if (size < 0 || !Number.isInteger(size)) return undefined
  let at = size
  function comesNext(bytes: Buffer): boolean {
    for (let done = 0; done < bytes.length; ) {
      const length = readSync(descriptor, scratch, 0, Math.min(scratch.length, bytes.length - done), at)
      if (length === 0 || scratch.compare(bytes, done, done + length, 0, length) !== 0) return false
      done += length
      at += length
    }
    return true
  }
  if (!parts.every(comesNext)) return undefined
  const value = Buffer.allocUnsafeSlow(size)
  return readSync(descriptor, value, 0, size, 0) === size && comesNext(value) ? value : undefined
}

/** Deletes the oldest entries until `needed` bytes fit, and gives the room that is then left. */
function makeRoom(shard: string, capacity: number, needed: number): number {
  mkdirSync(shard, { recursive: true, mode: 0o700 })
  const entries = readdirSync(shard).flatMap((name) => {
    const stats = statSync(join(shard, name), { throwIfNoEntry: false })
    return stats ? { name, bytes: Math.max(stats.size, LEAST_BYTES), time: stats.mtimeMs } : []
  })
  let left = entries.reduce((rest, { bytes }) => rest - bytes, capacity)
  if (left >= needed) return left
  for (const { name, bytes } of entries.sort((a, b) => a.time - b.time)) {
    if (left >= needed + capacity / 8) break
    rmSync(join(shard, name), { force: true })
    left += bytes
  }
  return left
}

/** Readers see a whole entry or none. */
function replaceFile(file: string, entry: Buffer[]): void {
  const draft = `${file}.${random().toString(36).slice(2)}`
  try {
    const descriptor = openSync(draft, 'w', 0o600)
    try {
      for (const part of entry) writeFileSync(descriptor, part)
    } finally {
      closeSync(descriptor)
    }
    renameSync(draft, file)
  } catch (error) {
    rmSync(draft, { force: true })
    throw error
  }
}

/** Why this thread has given up writing, if it has. */
export const cacheFailure = (): NodeJS.ErrnoException | undefined => failure

export function writeCached(name: string, key: Part[], make: () => Part): void {
  if (folder === undefined || failure) return
  try {
    if (!checkPrivateFolder(folder)) {
      mkdirSync(folder, { recursive: true, mode: 0o700 })
      checkPrivateFolder(folder)
      room.clear()
    }
    const value = bytesOf(make())
    const parts = [value, ...key.map(bytesOf), value]
    const bytes = Math.max(lengthOf(parts), LEAST_BYTES)
    const capacity = isLarge(key) ? LARGE_SHARD_BYTES : SHARD_BYTES
    if (bytes > capacity) return
    const file = fileOf(name, key)
    const shard = dirname(file)
    const known = room.get(shard) ?? 0
    room.set(shard, (known >= bytes ? known : makeRoom(shard, capacity, bytes)) - bytes)
    replaceFile(file, isLarge(key) ? parts : [Buffer.concat(parts)])
  } catch (error) {
    failure = error as NodeJS.ErrnoException
  }
}
