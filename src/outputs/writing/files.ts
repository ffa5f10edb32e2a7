import type { BigIntStats } from 'node:fs'
import { fs, path, pid, threadId } from '../../platform/system'
import { settings } from '../../runtime/settings'

const OWNER_ONLY = 0o600

export function resolveFile(file: string): string {
  return path.resolve(settings.root, file.replaceAll('\\', '/').replaceAll('{pid}', `${pid}`))
}

/**
 * Node 20 and 22 keep the last ordinary stat in a buffer that `realpathSync` reads too. If that was of a pipe or a
 * socket, the app's next linked package loads under the link's path. A bigint stat has a buffer of its own.
 */
export function statsOf(descriptor: number): BigIntStats {
  return fs.fstatSync(descriptor, { bigint: true })
}

/** Opens a file that only its owner can read, and makes its folder. */
export function openPrivate(file: string, flags: string | number, mode: number = OWNER_ONLY): number {
  fs.mkdirSync(path.dirname(file), { recursive: true })
  const descriptor = fs.openSync(file, flags, mode)
  const stats = statsOf(descriptor)
  try {
    if (stats.isFile() && (Number(stats.mode) & 0o777 & ~mode) !== 0 && process.platform !== 'win32')
      fs.fchmodSync(descriptor, mode)
  } catch (error) {
    fs.closeSync(descriptor)
    throw new Error(`${file} is readable by others, and that cannot be changed`, { cause: error })
  }
  return descriptor
}

export function writeAll(descriptor: number, text: string | Buffer, position?: number): void {
  const bytes = typeof text === 'string' ? Buffer.from(text) : text
  for (let written = 0; written < bytes.length; ) {
    written += fs.writeSync(
      descriptor,
      bytes,
      written,
      bytes.length - written,
      position === undefined ? null : position + written,
    )
  }
}

/** Readers see the old text or the new, never half of it. */
export function replaceFile(file: string, text: string, mode?: number): void {
  const draft = `${file}.${pid}-${threadId}.tmp`
  const descriptor = openPrivate(draft, 'w', mode)
  try {
    writeAll(descriptor, text)
    fs.renameSync(draft, file)
  } finally {
    fs.closeSync(descriptor)
    fs.rmSync(draft, { force: true })
  }
}

/** `trace.jsonl` and `2` give `trace.2.jsonl`. */
export function withSuffix(file: string, suffix: number | string): string {
  const extension = path.extname(file)
  return `${file.slice(0, file.length - extension.length)}.${suffix}${extension}`
}
