import { type BigIntStats, constants } from 'node:fs'
import { statsOf } from '../../platform/descriptors'
import { fs, path, pid, threadId } from '../../platform/system'
import { settings } from '../../runtime/settings'

const OWNER_ONLY = 0o600
// A named pipe with no reader then fails at once, where it would block the app.
export const APPEND: number = constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND | (constants.O_NONBLOCK ?? 0)

export function resolveFile(file: string): string {
  return path.resolve(settings.root, file.replaceAll('\\', '/').replaceAll('{pid}', `${pid}`))
}

/** The file's figures, unless its name no longer leads to the one that was opened. */
export function statsIfSame(file: string, descriptor: number, opened: BigIntStats): BigIntStats | undefined {
  try {
    const stats = fs.statSync(file, { bigint: true, throwIfNoEntry: false })
    return stats?.ino === opened.ino && stats.dev === opened.dev ? stats : undefined
  } catch {
    // The app has given up its rights to the folder. The open file still serves.
    return statsOf(descriptor)
  }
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

/** It takes a numbered name if this one is in use. */
export function createNew(file: string): { name: string; descriptor: number } {
  for (let number = 0; ; number++) {
    const name = number === 0 ? file : withSuffix(file, number)
    try {
      return { name, descriptor: openPrivate(name, 'wx') }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST' || (error as NodeJS.ErrnoException).syscall !== 'open')
        throw error
    }
  }
}
