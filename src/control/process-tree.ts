// Which process started which. The system is asked, since a parent may be untraced, or blocked.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { isAlive } from '../platform/system'

function readId(pid: number, kind: 'ppid' | 'pgid'): number {
  if (process.platform === 'win32') return 0
  if (process.platform !== 'linux')
    return Number(execFileSync('ps', ['-o', `${kind}=`, '-p', `${pid}`], { encoding: 'utf8', stdio: 'pipe' }))
  // The state, the parent and the group follow the program's name, which may have brackets of its own.
  return Number(/.*\) \S (?<ppid>\d+) (?<pgid>\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))?.groups?.[kind])
}

/** Gives 0 if it is not known. */
export function groupOf(pid: number): number {
  try {
    return readId(pid, 'pgid') || 0
  } catch {
    return 0
  }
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
    if (!parents.has(pid)) parents.set(pid, readId(pid, 'ppid') || 0)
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
