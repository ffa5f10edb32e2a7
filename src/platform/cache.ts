// Code that an earlier run has prepared. An entry holds its whole key, source included, and counts only if that is equal.
// So names may collide, and nothing needs `node:crypto`, which is slow to load. Any failure is a miss.
import nodeFs = require('node:fs')
import nodePath = require('node:path')

import { checkPrivateFolder } from './private-folder'

const { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } = nodeFs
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
let isBroken = false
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

/** V8 would copy a value that did not start at a multiple of 8. */
const lengthLineWidth = (keyLength: number): number => 24 - (keyLength % 8)

/** The length shows up an entry that was cut off. */
const lengthLine = (width: number, length: number): string => `\n${`${length}`.padStart(width - 1)}`

/** `name` says which entry, and `key` has all that its value depends on. */
export function readCached(name: string, key: string[]): string | undefined {
  return readValue(name, key, (file) => readFileSync(file, 'utf8'))
}

/** For a key that is ASCII. */
export function readCachedBytes(name: string, key: string[]): Buffer | undefined {
  return readValue(name, key, (file) => readFileSync(file))
}

function readValue<T extends string | Buffer>(name: string, key: string[], read: (file: string) => T): T | undefined {
  try {
    return isSafeToRead() ? valueIn(read(fileOf(name)), key) : undefined
  } catch {
    return undefined
  }
}

/** It goes part by part, since joining them would copy the source. */
function valueIn<T extends string | Buffer>(entry: T, key: string[]): T | undefined {
  let at = 0
  for (const part of key) {
    if (`${entry.slice(at, at + part.length)}` !== part) return undefined
    at += part.length
  }
  const width = lengthLineWidth(at)
  const start = at + width
  return `${entry.slice(at, start)}` === lengthLine(width, entry.length - start) ? (entry.slice(start) as T) : undefined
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

export function writeCached(name: string, key: string[], make: () => string | Buffer): void {
  if (folder === undefined || isBroken) return
  try {
    if (!checkPrivateFolder(folder)) {
      mkdirSync(folder, { recursive: true, mode: 0o700 })
      checkPrivateFolder(folder)
      room.clear()
    }
    const value = make()
    const width = lengthLineWidth(key.reduce((sum, part) => sum + part.length, 0))
    const entry = Buffer.concat([...key, lengthLine(width, value.length), value].map((part) => Buffer.from(part)))
    const bytes = Math.max(entry.length, LEAST_BYTES)
    if (bytes > SHARD_BYTES) return
    const file = fileOf(name)
    const shard = dirname(file)
    const known = room.get(shard) ?? 0
    room.set(shard, (known >= bytes ? known : makeRoom(shard, bytes)) - bytes)
    // Readers see a whole entry or none.
    const draft = `${file}.${random().toString(36).slice(2)}`
    writeFileSync(draft, entry, { mode: 0o600 })
    renameSync(draft, file)
  } catch {
    isBroken = true
  }
}
