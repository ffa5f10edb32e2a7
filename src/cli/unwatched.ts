// Carries Ctrl-C out for a blocked process that has no watchdog to do so: see start/guard-file.ts.
import { statSync, writeFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { groupOf, isRunning } from '../control/process-tree'
import { say } from '../platform/messages'
import { runFile } from '../start/run-files'
import { processesWith } from './traced-child'

const BLOCKED_AFTER_MS = 1000

export class Unwatched {
  /** The last heartbeat of each process that an earlier SIGINT found blocked. */
  readonly #spared = new Map<number, number | undefined>()

  constructor(private readonly folder: string) {}

  /** `receiver` is the app's first process, which has got the signal in any case. */
  async endBlocked(receiver: number, wentToGroup: boolean): Promise<void> {
    const isNear = (pid: number): boolean => pid === receiver || groupOf(pid) === groupOf(process.pid)
    for (const [pid, heartbeat] of await this.#blockedAmong(processesWith('guard', this.folder).filter(isNear))) {
      if (wentToGroup || pid === receiver || this.#spared.get(pid) === heartbeat) this.#kill(pid)
      else {
        // Only its parent knows whether it has passed the signal on.
        this.#spared.set(pid, heartbeat)
        say(`process ${pid} is blocked and has no watchdog; if the SIGINT was meant for it, send another`)
      }
    }
  }

  #heartbeatOf(pid: number): number | undefined {
    return statSync(runFile(this.folder, pid, 'guard'), { throwIfNoEntry: false })?.mtimeMs
  }

  async #blockedAmong(pids: number[]): Promise<Map<number, number | undefined>> {
    const silent = new Map(pids.map((pid) => [pid, this.#heartbeatOf(pid)]))
    const deadline = performance.now() + BLOCKED_AFTER_MS
    while (silent.size > 0 && performance.now() < deadline) {
      await sleep(20)
      for (const [pid, heartbeat] of silent)
        if (heartbeat === undefined || this.#heartbeatOf(pid) !== heartbeat || !isRunning(pid)) silent.delete(pid)
    }
    return silent
  }

  #kill(pid: number): void {
    try {
      process.kill(pid, 'SIGKILL')
      writeFileSync(runFile(this.folder, pid, 'killed'), 'SIGINT')
    } catch {
      // It has just ended.
    }
  }
}
