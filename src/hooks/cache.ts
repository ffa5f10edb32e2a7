// Rewritten modules on disk. An entry holds its whole key, source included, and counts only if that is equal. So names
// may collide, and nothing needs `node:crypto`, which is slow to load. Any failure is a miss.
import { checkPrivateFolder } from '../platform/private-folder'
import { fs, path, pid, stringify, threadId } from '../platform/system'

const SHARDS = 16
const SHARD_BYTES = 16 * 2 ** 20
/** No entry counts as less, which bounds their number. */
const LEAST_BYTES = 16 * 1024

const { parse } = JSON
const { TRACER_CACHE, TMPDIR, TEMP } = process.env
const temporary = (process.platform === 'win32' ? TEMP : TMPDIR) || '/tmp'
const folder = /^(0|false)$/.test(TRACER_CACHE ?? '')
  ? undefined
  : path.resolve(TRACER_CACHE || temporary, `tracer-cache-${process.geteuid?.() ?? 'user'}`)
/** What this thread may write to each shard before it has to look at the shard again. */
const room = new Map<string, number>()
let isBroken = false

function fileOf(name: string): string {
  let hash = 0x811c9dc5
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193)
  return [folder, (hash >>> 16) % SHARDS, (hash >>> 0).toString(36)].join(path.sep)
}

/** `name` says which entry, and `key` all that its value depends on. */
export function readCached<T>(name: string, key: string): T | undefined {
  try {
    // Each time, since a cleaner of temporary files may remove the folder and another user then make it.
    if (folder === undefined || isBroken || !checkPrivateFolder(folder)) return undefined
    const [storedKey, value] = parse(fs.readFileSync(fileOf(name), 'utf8'))
    return storedKey === key ? value : undefined
  } catch {
    return undefined
  }
}

/** Deletes the oldest entries until `needed` bytes fit, and gives the room that is then left. */
function makeRoom(shard: string, needed: number): number {
  fs.mkdirSync(shard, { recursive: true, mode: 0o700 })
  const entries = fs.readdirSync(shard).flatMap((name) => {
    const stats = fs.statSync(path.join(shard, name), { throwIfNoEntry: false })
    return stats ? { name, bytes: Math.max(stats.size, LEAST_BYTES), time: stats.mtimeMs } : []
  })
  let left = entries.reduce((rest, { bytes }) => rest - bytes, SHARD_BYTES)
  if (left >= needed) return left
  for (const { name, bytes } of entries.sort((a, b) => a.time - b.time)) {
    if (left >= needed + SHARD_BYTES / 8) break
    fs.rmSync(path.join(shard, name), { force: true })
    left += bytes
  }
  return left
}

export function writeCached(name: string, key: string, value: unknown): void {
  if (folder === undefined || isBroken) return
  try {
    const text = stringify([key, value])
    const bytes = Math.max(Buffer.byteLength(text), LEAST_BYTES)
    if (bytes > SHARD_BYTES) return
    if (!checkPrivateFolder(folder)) {
      fs.mkdirSync(folder, { recursive: true, mode: 0o700 })
      checkPrivateFolder(folder)
      room.clear()
    }
    const file = fileOf(name)
    const shard = path.dirname(file)
    const known = room.get(shard) ?? 0
    room.set(shard, (known >= bytes ? known : makeRoom(shard, bytes)) - bytes)
    // Readers see a whole entry or none.
    const draft = `${file}.${pid}-${threadId}`
    fs.writeFileSync(draft, text, { mode: 0o600 })
    fs.renameSync(draft, file)
  } catch {
    isBroken = true
  }
}
