// Tells whether a signal went to the whole process group, or to this process alone. Node does not say who was meant, so
// a shell waits in the group and reports what it gets. The app stays in the group, where SIGKILL and Ctrl-Z reach it.
import { spawn } from 'node:child_process'
import type { Socket } from 'node:net'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'

/** systemd and its like signal one process after another. */
const LAG_MS = 50
/** Two signals may reach this process as one, and the spare report must not stand for a later signal. */
const STALE_AFTER_MS = 1000

/** Prints each signal's name, and answers each line with an empty one. A trap may cut `read` short. */
const scriptFor = (signals: readonly string[]): string =>
  `${signals.map((name) => `trap 'echo ${name}; cut=1' ${name.slice(3)}`).join('\n')}
  while :; do cut=; if read -r line; then echo; elif [ -z "$cut" ]; then exit; fi; done`

export class Witness {
  #input: Socket | undefined
  #reports: { signal: string; time: number }[] = []
  readonly #waiting: (() => void)[] = []

  constructor(private readonly signals: readonly NodeJS.Signals[]) {
    if (process.platform !== 'win32') this.#start()
  }

  /** Gives `undefined` on a system with no shell. */
  async hasGot(signal: NodeJS.Signals): Promise<boolean | undefined> {
    const since = performance.now() - STALE_AFTER_MS
    await sleep(LAG_MS)
    if (!this.#input) return undefined
    // The shell runs its traps before it answers.
    await new Promise<void>((done) => {
      this.#waiting.push(done)
      this.#input?.write('\n')
    })
    this.#reports = this.#reports.filter(({ time }) => time > since)
    const index = this.#reports.findIndex((report) => report.signal === signal)
    if (index >= 0) this.#reports.splice(index, 1)
    return index >= 0
  }

  #start(): void {
    const shell = spawn('/bin/sh', ['-c', scriptFor(this.signals)], { cwd: '/', stdio: ['pipe', 'pipe', 'ignore'] })
    shell.on('error', () => {})
    if (shell.pid === undefined) return
    const [input, output] = [shell.stdin as Socket, shell.stdout as Socket]
    const note = (signal: string): unknown => this.#reports.push({ signal, time: performance.now() })
    this.#input = input.on('error', () => {})
    createInterface({ input: output }).on('line', (line) => (line ? note(line) : this.#waiting.shift()?.()))
    shell.on('close', (_, signal) => {
      this.#input = undefined
      for (const done of this.#waiting.splice(0)) done()
      if (!signal) return
      // It had not set its traps yet.
      note(signal)
      this.#start()
    })
    for (const handle of [shell, input, output]) handle.unref()
  }
}
