// Starts the runtime for a config. It knows nothing of how functions get their wrappers.

import { type Config, withDefaults } from '../config/config'
import { findConfig, isDisabled, loadConfig } from '../config/load'
import { Selection } from '../config/selection'
import { openOutputs } from '../outputs/open'
import { reasonOf, say } from '../platform/messages'
import { asOwnWork } from '../runtime/context'
import { closeAtExit } from '../runtime/exit'
import { announceFirstListen } from '../runtime/process-events'
import { onNewSite } from '../runtime/registry'
import { startSampling, startThrottling } from '../runtime/sampling/start'
import { configure } from '../runtime/settings'

let selectionInUse: Selection | undefined

/** `asFallback` keeps the outputs quiet while the API has a listener. */
export function start(config: Config, selection: Selection, asFallback = false): void {
  selectionInUse = selection
  configure(config, selection)
  startSampling(config)
  closeAtExit()
  announceFirstListen()
  if (config.http) (require('../requests/http') as typeof import('../requests/http')).traceRequests(config.http)
  // A process in which nothing is wrapped opens no file, port or socket.
  const stopWaiting = onNewSite(() => {
    stopWaiting()
    asOwnWork(() => {
      openOutputs(config, asFallback)
      startThrottling(config)
      if (config.control !== 'off')
        (require('../control/server') as typeof import('../control/server')).openControl(config.control)
    })
  })
}

/** The API's first use with no preload. A config still says where records go. */
export function startByHand(): void {
  if (selectionInUse) return
  let config = withDefaults({ outputs: [] }, process.cwd())
  try {
    if (!isDisabled()) config = loadConfig(findConfig(process.argv[1]))
  } catch (error) {
    say(`${reasonOf(error)} (no output is opened)`)
  }
  start(config, new Selection(config), config.file === undefined)
  if (config.http)
    (require('../requests/routes/unhooked') as typeof import('../requests/routes/unhooked')).watchServers()
}

export const moduleOf = (file: string): string => (selectionInUse as Selection).moduleOf(file)
