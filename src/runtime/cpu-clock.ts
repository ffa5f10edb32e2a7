// What the system says of this thread: how long it has run, and how long it has waited for a CPU.
import { fs } from '../platform/system'

/** Milliseconds, each since the thread began or within some span. */
export interface CpuTimes {
  cpuMs: number
  /** It was ready to run, and the system ran something else. A sleep is no part of this. */
  starvedMs: number
  /** Of the process's other threads, such as libuv's pool. */
  otherCpuMs: number
}

/** Gives `undefined` if it cannot be read just now. */
export type CpuClock = (time: number) => CpuTimes | undefined

const SCHEDULER_FILE = '/proc/thread-self/schedstat'
const { cpuUsage, resourceUsage, threadCpuUsage, permission } = process
const { fromCharCode } = String

const msOf = ({ user, system }: NodeJS.CpuUsage): number => (user + system) / 1e3

/** The file is opened each time, so that the app's descriptors keep their numbers. */
function schedulerClock(): CpuClock {
  const bytes = new Uint8Array(64)
  return () => {
    try {
      const descriptor = fs.openSync(SCHEDULER_FILE, 'r')
      let length: number
      try {
        length = fs.readSync(descriptor, bytes, 0, bytes.length, 0)
      } finally {
        fs.closeSync(descriptor)
      }
      const [ran, queued] = fromCharCode(...bytes.subarray(0, length)).split(' ')
      const cpuMs = Number(ran) / 1e6
      // A kernel that keeps no such figures gives zeros.
      return cpuMs > 0 ? { cpuMs, starvedMs: Number(queued) / 1e6, otherCpuMs: msOf(cpuUsage()) - cpuMs } : undefined
    } catch {
      return undefined
    }
  }
}

export interface Usage {
  /** Where the thread's own is not known, that of the process, which is never less. */
  threadMs: number
  processMs: number
  /** How often the process has given up a CPU, and how often it has had one taken away. */
  sleeps: number
  preemptions: number
}

function usage(): Usage {
  const { userCPUTime, systemCPUTime, voluntaryContextSwitches, involuntaryContextSwitches } = resourceUsage()
  const processMs = (userCPUTime + systemCPUTime) / 1e3
  const threadMs = threadCpuUsage ? msOf(threadCpuUsage()) : processMs
  return { threadMs, processMs, sleeps: voluntaryContextSwitches, preemptions: involuntaryContextSwitches }
}

/** For systems that keep no such time. A process that was preempted, and never slept, waited for a CPU whenever it had none. */
export function contextSwitchClock(read: () => Usage): CpuClock {
  let last: (Usage & { time: number }) | undefined
  let starvedMs = 0
  return (time) => {
    const next = read()
    if (last && next.sleeps === last.sleeps && next.preemptions > last.preemptions)
      starvedMs += Math.max(0, time - last.time - (next.threadMs - last.threadMs))
    last = { ...next, time }
    return { cpuMs: next.threadMs, starvedMs, otherCpuMs: next.processMs - next.threadMs }
  }
}

export function openCpuClock(): CpuClock {
  const clock = permission?.has('fs.read', SCHEDULER_FILE) === false ? undefined : schedulerClock()
  return clock?.(0) ? clock : contextSwitchClock(usage)
}
