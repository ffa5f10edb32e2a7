// Starts the app of `tracer run`, and ends as the app did.
import type { ChildProcess, SpawnOptions } from 'node:child_process'
import { existsSync, readdirSync } from 'node:fs'
import { constants } from 'node:os'
import { resolve } from 'node:path'
import spawn from 'cross-spawn'
import type { Config } from '../config/config'
import { RUN_CONFIG } from '../config/load'
import type { RunFile } from '../start/run-files'

export type Fate = number | NodeJS.Signals

/** They may have ended. */
export function processesWith(kind: RunFile, folder: string): number[] {
  const names = existsSync(folder) ? readdirSync(folder) : []
  return names.filter((name) => name.endsWith(`.${kind}`)).map((name) => Number.parseInt(name, 10))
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

export function endAs(fate: Fate): void {
  process.exitCode = typeof fate === 'number' ? fate : 128 + constants.signals[fate]
  if (typeof fate === 'number') return
  process.removeAllListeners(fate)
  process.kill(process.pid, fate)
}
