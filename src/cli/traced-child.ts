// Runs the app of `tracer run`, passes signals on, and ends as the app did.
import { readdirSync, statSync } from 'node:fs'
import { constants } from 'node:os'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { isatty } from 'node:tty'
import spawn from 'cross-spawn'
import type { Config } from '../config/config'
import { RUN_CONFIG } from '../config/load'
import { isAlive } from '../platform/system'

export type Fate = number | NodeJS.Signals

const PASSED_ON = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'] as const
const BLOCKED_AFTER_MS = 1000

/** The processes that Ctrl-C would have ended by now, had their threads not been blocked: see start/interrupt.ts. */
function blockedSince(time: number, folder: string): number[] {
  const isSilent = (name: string): boolean =>
    (statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? Infinity) < time + BLOCKED_AFTER_MS / 2
  const guards = readdirSync(folder).filter((name) => name.endsWith('.guard') && isSilent(name))
  return guards.map((name) => Number.parseInt(name, 10)).filter(isAlive)
}

function environmentFor(config: Config): NodeJS.ProcessEnv {
  const preload = `--require ${JSON.stringify(resolve(__dirname, '../../register.cjs'))}`
  const options = [preload, process.env.NODE_OPTIONS ?? '']
  // Under Yarn PnP, nothing can be resolved until Yarn's own preload has run.
  if (options[1]?.includes('.pnp.')) options.reverse()
  return {
    ...process.env,
    [RUN_CONFIG]: JSON.stringify(config),
    NODE_OPTIONS: options.join(' ').trim(),
  }
}

export async function runTraced([program, ...args]: string[], config: Config): Promise<Fate> {
  const folder = config.runFolder as string
  // On Windows, npm and its like are scripts for cmd.exe. This quotes their arguments, and starts all else directly.
  const child = spawn(program as string, args, { stdio: 'inherit', env: environmentFor(config) })
  let interrupted: Promise<number[]> | undefined
  // A terminal sends Ctrl-C to the app too, and a second one would cut its shutdown short.
  const fromTerminal = (signal: string): boolean =>
    (signal === 'SIGINT' || signal === 'SIGQUIT') && [0, 1, 2].some(isatty)
  for (const signal of PASSED_ON) process.on(signal, () => fromTerminal(signal) || child.kill(signal))

  async function endBlocked(): Promise<number[]> {
    const time = Date.now()
    let blocked = blockedSince(time, folder)
    while (blocked.length > 0 && Date.now() < time + BLOCKED_AFTER_MS) {
      await sleep(20)
      blocked = blockedSince(time, folder)
    }
    for (const pid of blocked) process.kill(pid, 'SIGKILL')
    return blocked
  }
  process.on('SIGINT', () => {
    interrupted = endBlocked().catch(() => [])
  })

  const fate = await new Promise<Fate>((done, fail) => {
    child.on('error', (error) => fail(new Error(`cannot start ${program}: ${error.message}`)))
    child.on('exit', (code, signal) => done(signal ?? (code as number)))
  })
  return (await interrupted)?.length ? 'SIGINT' : fate
}

export function endAs(fate: Fate): void {
  process.exitCode = typeof fate === 'number' ? fate : 128 + constants.signals[fate]
  if (typeof fate === 'number') return
  process.removeAllListeners(fate)
  process.kill(process.pid, fate)
}
