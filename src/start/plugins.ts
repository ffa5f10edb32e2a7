import { isStrict, stop } from '../hooks/strict'
import { reasonOf, say } from '../platform/messages'
import { inspect, onSettled } from '../platform/system'
import { isNativePromise } from '../runtime/promises/native'
import { defaultExportOf } from '../values/default-export'
import { sharedInstance } from './instance'

export type OnFailure = (message: string) => void

const sayOrStop: OnFailure = (message) => (isStrict() ? stop(message) : say(message))

/** Only `inspect` tells at once that a promise has rejected. It shows an error as its stack, or in brackets. */
function rejectionOf(promise: unknown): string | undefined {
  const shown = inspect(promise, { depth: 1, breakLength: Infinity, colors: false, customInspect: false })
  return /^\w+ \{\s*<rejected> (?:\[?\w*Error(?: \[\w+\])?: )?(.*?)(?:,? \}|, \[?Symbol\(.*)?$/m.exec(shown)?.[1]
}

/** Calls a plugin's default export with the API. A failure is named, and unless under `strict` the app runs on. */
export function runPlugin(name: string, load: () => unknown, onFailure: OnFailure = sayOrStop): void {
  const { api, plugins } = sharedInstance()
  // A bundle brings its plugins along, and a preload may have run the same ones.
  if (plugins.has(name)) return
  plugins.add(name)
  const report = (error: unknown): void =>
    onFailure(`the plugin ${name} failed: ${reasonOf(error).replace(/^tracer: /, '')}`)
  try {
    const result = defaultExportOf(load())(api())
    if (!isNativePromise(result)) return
    onSettled(result, () => {}, report)
    // A CommonJS entry would have run by the time that the handler is called.
    const rejection = isStrict() ? rejectionOf(result) : undefined
    if (rejection !== undefined) report(rejection)
  } catch (error) {
    report(error)
  }
}
