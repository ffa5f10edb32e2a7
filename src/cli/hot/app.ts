// One start of the app under `tracer run --hot`.
import type { ChildProcess } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Config } from '../../config/config'
import { descendsFrom, isRunning } from '../../control/process-tree'
import { type Fate, fateOf, processesWith, spawnTraced } from '../traced-child'

const GRACE_MS = 3000

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name)
  } catch {
    // It has just ended.
  }
}

export class App {
  readonly ended: Promise<Fate>
  endedAt = Infinity
  isStopped = false
  readonly #child: ChildProcess
  readonly #folder: string
  /** Noted while their parents live, since an orphan no longer shows whose it was. */
  readonly #processes = new Set<number>()

  constructor(command: string[], config: Config) {
    this.#folder = config.runFolder as string
    this.#child = spawnTraced(command, config, { stdio: 'inherit' })
    this.ended = fateOf(this.#child, command).finally(() => {
      this.endedAt = Date.now()
    })
  }

  get pid(): number | undefined {
    return this.#child.pid
  }

  get hasEnded(): boolean {
    return this.endedAt !== Infinity
  }

  kill(name: NodeJS.Signals): void {
    this.#child.kill(name)
  }

  noteProcesses(): void {
    const { pid } = this.#child
    for (const each of this.#processes) if (!isRunning(each)) this.#processes.delete(each)
    if (pid === undefined || this.hasEnded) return
    for (const each of [pid, ...processesWith('entry', this.#folder)])
      if (isRunning(each) && descendsFrom(each, pid)) this.#processes.add(each)
  }

  /** As Ctrl-C would, so that the trace is written whole. When it is done, the app's ports are free. */
  async stop(): Promise<void> {
    this.isStopped = true
    this.noteProcesses()
    const running = (): number[] => [...this.#processes].filter(isRunning)
    const untilGone = async (ms: number): Promise<void> => {
      for (const deadline = Date.now() + ms; running().length > 0 && Date.now() < deadline; ) await sleep(5)
    }
    for (const pid of running()) signal(pid, 'SIGINT')
    await untilGone(GRACE_MS)
    for (const pid of running()) signal(pid, 'SIGKILL')
    await untilGone(GRACE_MS)
    await this.ended
  }
}
