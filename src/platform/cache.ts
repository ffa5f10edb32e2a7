// Code that an earlier run has prepared. An entry holds its whole key, source included, and counts only if that is equal.
// So names may collide, and nothing needs `node:crypto`, which is slow to load. Any failure is a miss.
import nodeFs = require('node:fs')
import nodePath = require('node:path')

import { checkPrivateFolder } from './private-folder'

const { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } = nodeFs
const { dirname, join, resolve, sep } = nodePath
const { random } = Math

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

function fileOf(name: string): string {
  let hash = 0x811c9dc5
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193)
  return [folder, (hash >>> 16) % SHARDS, (hash >>> 0).toString(36)].join(sep)
}

/** An entry is the length of its value, its key and its value. The length shows up one that was cut off. */
const headOf = (key: string): Buffer => Buffer.from(`\0\0\0\0${key}`)

/** `name` says which entry, and `key` all that its value depends on. */
export function readCached(name: string, key: string): Buffer | undefined {
  try {
    // Each time, since a cleaner of temporary files may remove the folder and another user then make it.
    if (folder === undefined || !checkPrivateFolder(folder)) return undefined
    const entry = readFileSync(fileOf(name))
    const head = headOf(key)
    head.writeUInt32LE(entry.length - head.length)
    return head.compare(entry, 0, head.length) === 0 ? entry.subarray(head.length) : undefined
  } catch {
    return undefined
  }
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

export function writeCached(name: string, key: string, make: () => Buffer): void {
  if (folder === undefined || isBroken) return
  try {
    if (!checkPrivateFolder(folder)) {
      mkdirSync(folder, { recursive: true, mode: 0o700 })
      checkPrivateFolder(folder)
      room.clear()
    }
    const [head, value] = [headOf(key), make()]
    head.writeUInt32LE(value.length)
    const bytes = Math.max(head.length + value.length, LEAST_BYTES)
    if (bytes > SHARD_BYTES) return
    const file = fileOf(name)
    const shard = dirname(file)
    const known = room.get(shard) ?? 0
    room.set(shard, (known >= bytes ? known : makeRoom(shard, bytes)) - bytes)
    // Readers see a whole entry or none.
    const draft = `${file}.${random().toString(36).slice(2)}`
    writeFileSync(draft, Buffer.concat([head, value]), { mode: 0o600 })
    renameSync(draft, file)
  } catch {
    isBroken = true
  }
}
