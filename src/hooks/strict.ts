// Under `strict`, an app that would run without its plugins does not run.
import type { Config } from '../config/config'
import { say } from '../platform/messages'
import { fs, path } from '../platform/system'
import { halt, haltInSilence, haltReason } from './halt'

const { exit } = process

let strictConfig: Pick<Config, 'runFolder'> | undefined

export const isStrict = (): boolean => strictConfig !== undefined

export function beStrict(config: Pick<Config, 'runFolder'> = {}): void {
  strictConfig = config
  haltInSilence()
}

/** Ends the process, or in a worker the thread. An error would not do, since the app or a loader might catch it. */
export function stop(reason: string): never {
  say(`${reason} (the app stops, since "strict" is set)`)
  // Neither this process nor `tracer run` is to add that nothing was traced.
  halt(reason, false)
  try {
    if (strictConfig?.runFolder) fs.writeFileSync(path.join(strictConfig.runFolder, 'traced'), '')
  } catch {
    // The run is over.
  }
  return exit(1)
}

/** Halted hooks let modules pass as they are, where no advice reaches them. */
export function stopIfHalted(): void {
  const reason = strictConfig && haltReason()
  if (reason) stop(reason)
}
