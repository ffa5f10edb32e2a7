// Code that an earlier run has prepared. An entry holds its whole key, source included, and counts only if that is equal.
// So names may collide, and nothing needs `node:crypto`, which is slow to load. Any failure is a miss.
// The value lies both before and after the key, and damage shows as a difference between the two. Comparing them is
// native, whereas a checksum would have to load `node:zlib` or run in the interpreter.
import nodeFs = require('node:fs')
import nodePath = require('node:path')

import { checkPrivateFolder } from './private-folder'

const {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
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

function fileOf(name: string): string {
  let hash = 0x811c9dc5
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193)
  return [folder, (hash >>> 16) % SHARDS, (hash >>> 0).toString(36)].join(sep)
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

function readEntry(file: string): Buffer {
  const descriptor = openSync(file, 'r')
  try {
    const length = readSync(descriptor, scratch, 0, scratch.length, 0)
    return length < scratch.length ? scratch.subarray(0, length) : readFileSync(descriptor)
  } finally {
    closeSync(descriptor)
  }
}

/** `name` says which entry, and `key` has all that its value depends on. The next read may overwrite the result. */
export function readCached(name: string, key: string[]): Buffer | undefined {
  try {
    return isSafeToRead() ? valueIn(readEntry(fileOf(name)), key) : undefined
  } catch {
    return undefined
  }
}

/** It goes part by part, since joining them would copy the source. */
function valueIn(entry: Buffer, key: string[]): Buffer | undefined {
  const sizes = key.map((part) => Buffer.byteLength(part))
  let at = sizes.reduce((rest, size) => rest - size, entry.length) / 2
  if (at < 0 || !Number.isInteger(at)) return undefined
  const value = entry.subarray(0, at)
  for (const [index, size] of sizes.entries()) {
    if (entry.toString('utf8', at, at + size) !== key[index]) return undefined
    at += size
  }
  return value.equals(entry.subarray(at)) ? value : undefined
}

/** Deletes the oldest entries until `needed` bytes fit, and gives the room that is then left. */
function makeRoom(shard: string, needed: number): number {
  mkdirSync(shard, { recursive: true, mode: 0o700 })
  const entries = readdirSync(shard).flatMap((name) => {
    const stats = statSync(join(shard, name), { throwIfNoEntry: false })
    return stats ? { name, bytes: Math.max(stats.size, LEAST_BYTES), time: stats.mtimeMs } : []
  })
  let left = entries.reduce((rest, { bytes }) => rest - bytes, SHARD_BYTES)
  if (left >= needed) return left
  for (const { name, bytes } of entries.sort((a, b) => a.time - b.time)) {
    if (left >= needed + SHARD_BYTES / 8) break
    rmSync(join(shard, name), { force: true })
    left += bytes
  }
  return left
}

/** Readers see a whole entry or none. */
function replaceFile(file: string, entry: Buffer): void {
  const draft = `${file}.${random().toString(36).slice(2)}`
  try {
    writeFileSync(draft, entry, { mode: 0o600 })
    renameSync(draft, file)
  } catch (error) {
    rmSync(draft, { force: true })
    throw error
  }
}

/** Why this thread has given up writing, if it has. */
export const cacheFailure = (): NodeJS.ErrnoException | undefined => failure

export function writeCached(name: string, key: string[], make: () => string | Buffer): void {
  if (folder === undefined || failure) return
  try {
    if (!checkPrivateFolder(folder)) {
      mkdirSync(folder, { recursive: true, mode: 0o700 })
      checkPrivateFolder(folder)
      room.clear()
    }
    const value = make()
    const entry = Buffer.concat([value, ...key, value].map((part) => Buffer.from(part)))
    const bytes = Math.max(entry.length, LEAST_BYTES)
    if (bytes > SHARD_BYTES) return
    const file = fileOf(name)
    const shard = dirname(file)
    const known = room.get(shard) ?? 0
    room.set(shard, (known >= bytes ? known : makeRoom(shard, bytes)) - bytes)
    replaceFile(file, entry)
  } catch (error) {
    failure = error as NodeJS.ErrnoException
  }
}
