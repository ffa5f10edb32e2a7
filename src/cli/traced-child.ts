// Runs the app of `tracer run`, passes signals on, and ends as the app did.
import type { ChildProcess, SpawnOptions } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { constants } from 'node:os'
import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { isatty } from 'node:tty'
import spawn from 'cross-spawn'
import type { Config } from '../config/config'
import { RUN_CONFIG } from '../config/load'
import { askWatchdog } from '../control/watchdog-client'
import { isAlive } from '../platform/system'
import { INTERRUPT_TASK, type RunFile, runFile } from '../start/run-files'
import { spawnAsHeir } from './inheritance'

export type Fate = number | NodeJS.Signals

const PASSED_ON = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'] as const
const BLOCKED_AFTER_MS = 1000
const SHORTEST_PING_MS = 5

export function processesWith(kind: RunFile | 'entry', folder: string): number[] {
  const names = readdirSync(folder).filter((name) => name.endsWith(`.${kind}`))
  return names.map((name) => Number.parseInt(name, 10)).filter(isAlive)
}

/** When a process that Ctrl-C would end last showed that its event loop turns: see start/interrupt.ts. */
const heartbeatOf = (pid: number, folder: string): number | undefined =>
  statSync(runFile(folder, pid, 'guard'), { throwIfNoEntry: false })?.mtimeMs

/** The processes that Ctrl-C would have ended by now, had their threads not been blocked. */
function blockedSince(time: number, folder: string): number[] {
  const isSilent = (pid: number): boolean => (heartbeatOf(pid, folder) ?? Infinity) < time + BLOCKED_AFTER_MS / 2
  return processesWith('guard', folder).filter(isSilent)
}

/** Has a process close its outputs if its thread is blocked, and then ends it if Ctrl-C would have. */
async function closeIfBlocked(pid: number, folder: string): Promise<void> {
  // A silence so far counts, since a parent such as tsx soon kills a child that does not react.
  const silentMs = Date.now() - (heartbeatOf(pid, folder) ?? Date.now())
  const blockedAfterMs = Math.max(SHORTEST_PING_MS, BLOCKED_AFTER_MS - silentMs)
  const answer = await askWatchdog(pid, runFile(folder, pid, 'sock'), { task: INTERRUPT_TASK, blockedAfterMs })
  if (answer?.thread === 'blocked' && answer.result === true) process.kill(pid, 'SIGINT')
}

/** Gives the processes that had to be killed. */
export async function endBlocked(folder: string): Promise<number[]> {
  const time = Date.now()
  await Promise.allSettled(processesWith('watched', folder).map((pid) => closeIfBlocked(pid, folder)))
  let blocked = blockedSince(time, folder)
  while (blocked.length > 0 && Date.now() < time + BLOCKED_AFTER_MS) {
    await sleep(20)
    blocked = blockedSince(time, folder)
  }
  for (const pid of blocked) process.kill(pid, 'SIGKILL')
  return blocked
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

export const spawnTraced = ([program, ...args]: string[], config: Config, options: SpawnOptions): ChildProcess =>
  // On Windows, npm and its like are scripts for cmd.exe. This quotes their arguments, and starts all else directly.
  spawn(program as string, args, { ...options, env: environmentFor(config) })

export function fateOf(child: ChildProcess, [program]: string[]): Promise<Fate> {
  return new Promise((done, fail) => {
    child.on('error', (error) => fail(new Error(`cannot start ${program}: ${error.message}`)))
    child.on('exit', (code, signal) => done(signal ?? (code as number)))
  })
}

/** Gives a function that turns the app's fate into the command's. */
export function passSignalsOn(
  kill: (signal: NodeJS.Signals) => unknown,
  folder: string,
): (fate: Fate) => Promise<Fate> {
  let interrupted: Promise<number[]> | undefined
  // A terminal sends Ctrl-C to the app too, and a second one would cut its shutdown short.
  const fromTerminal = (signal: string): boolean =>
    (signal === 'SIGINT' || signal === 'SIGQUIT') && [0, 1, 2].some(isatty)
  for (const signal of PASSED_ON) process.on(signal, () => fromTerminal(signal) || kill(signal))

  let isInterrupting = false
  process.on('SIGINT', () => {
    if (isInterrupting) return
    isInterrupting = true
    interrupted = endBlocked(folder)
      .catch(() => [])
      .finally(() => {
        isInterrupting = false
      })
  })
  return async (fate) => ((await interrupted)?.length ? 'SIGINT' : fate)
}

export async function runTraced(command: string[], config: Config): Promise<Fate> {
  const child = spawnAsHeir((options) => spawnTraced(command, config, options))
  const settle = passSignalsOn((signal) => child.kill(signal), config.runFolder as string)
  return settle(await fateOf(child, command))
}

export function endAs(fate: Fate): void {
  process.exitCode = typeof fate === 'number' ? fate : 128 + constants.signals[fate]
  if (typeof fate === 'number') return
  process.removeAllListeners(fate)
  process.kill(process.pid, fate)
}
