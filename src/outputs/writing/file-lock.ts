// A lock between processes: a file that names its holder. It is broken only when that holder cannot still be at work.
import { epochNow, fs, isAlive, pid } from '../../platform/system'

/** A lock is held for one write. One this old belongs to a thread that was terminated, or to a pid that is used again. */
const ABANDONED_AFTER_MS = 10_000

function isAbandoned(lock: string): boolean {
  try {
    const { mtimeMs, ino } = fs.statSync(lock)
    const holder = Number(fs.readFileSync(lock, 'utf8'))
    const isOver = (holder > 0 && !isAlive(holder)) || epochNow() - mtimeMs > ABANDONED_AFTER_MS
    // Its holder may have let go and ended in the meantime, and another have taken its place.
    return isOver && fs.statSync(lock).ino === ino && Number(fs.readFileSync(lock, 'utf8')) === holder
  } catch {
    return false
  }
}

/** Runs `work` and gives true, unless another holds the lock. */
export function tryLocked(lock: string, work: () => void): boolean {
  try {
    fs.writeFileSync(lock, `${pid}`, { flag: 'wx' })
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
    if (isAbandoned(lock)) fs.rmSync(lock, { force: true })
    return false
  }
  try {
    work()
    return true
  } finally {
    fs.rmSync(lock, { force: true })
  }
}
