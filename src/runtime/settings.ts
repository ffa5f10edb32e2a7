import { type Capture, type Config, withDefaults } from '../config/config'
import { Selection } from '../config/selection'
import { Snapshots } from '../values/snapshot'

interface Settings {
  root: string
  selection: Selection
  http: Config['http']
  queries: boolean
  strict: boolean
  libraries: string[]
  enabled: boolean
  sample: number
  maxDepth: number
  capture: Capture
  snapshots: Snapshots
  runFolder: string | undefined
  /** A function's call that is not sampled is only counted. */
  countsUnsampled: boolean
  /** A request or statement that is not sampled still has an id, and is known while it is unfinished. */
  holdsExchanges: boolean
}

function settingsOf(config: Config, selection: Selection): Settings {
  const { root, http, queries, enabled, sample, maxDepth = Infinity, capture, runFolder, keep, control } = config
  return {
    ...{ root, http, queries, enabled, sample, maxDepth, capture, runFolder, snapshots: new Snapshots(capture) },
    selection,
    strict: config.strict,
    libraries: config.libraries,
    countsUnsampled: config.budget !== undefined && sample < 1,
    holdsExchanges: keep !== undefined || control !== 'off',
  }
}

const defaults = withDefaults({ include: [] }, process.cwd())

/** The defaults hold until the preload brings a config. */
export const settings: Settings = settingsOf(defaults, new Selection(defaults))

export function configure(config: Config, selection: Selection = new Selection(config)): void {
  Object.assign(settings, settingsOf(config, selection))
}
