// Which process started which. The system is asked, since a parent may be untraced, or blocked.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { isAlive } from '../platform/system'

function readParent(pid: number): number {
  // The state and the parent follow the program's name, which may have brackets of its own.
  if (process.platform === 'linux') return Number(/.*\) \S (\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))?.[1])
  if (process.platform === 'win32') return 0
  return Number(execFileSync('ps', ['-o', 'ppid=', '-p', `${pid}`], { encoding: 'utf8', stdio: 'pipe' }))
}

/** A process that has ended, and that nobody has waited for yet, does not count. */
export function isRunning(pid: number): boolean {
  try {
    return isAlive(pid) && (process.platform !== 'linux' || !/.*\) Z /s.test(readFileSync(`/proc/${pid}/stat`, 'utf8')))
  } catch {
    return false
  }
}

const parents = new Map<number, number>()

/** Gives 0 if it is not known, as when the process has ended. */
function parentOf(pid: number): number {
  try {
    if (!parents.has(pid)) parents.set(pid, readParent(pid) || 0)
    return parents.get(pid) as number
  } catch {
    return 0
  }
}

/** Whether a process is `root` itself, its child, a child of that, and so on. */
export function descendsFrom(pid: number, root: number): boolean {
  const line = new Set<number>()
  for (let each = pid; each > 0 && !line.has(each); each = parentOf(each)) {
    if (each === root) return true
    line.add(each)
  }
  return false
}
