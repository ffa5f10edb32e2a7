import { reasonOf, say } from '../platform/messages'
import { onSettled } from '../platform/system'
import { isNativePromise } from '../runtime/promises/native'
import { defaultExportOf } from '../values/default-export'
import { sharedInstance } from './instance'

/** Calls a plugin's default export with the API. A failure is named, and the app runs on. */
export function runPlugin(name: string, load: () => unknown): void {
  const { api, plugins } = sharedInstance()
  // A bundle brings its plugins along, and a preload may have run the same ones.
  if (plugins.has(name)) return
  plugins.add(name)
  const report = (error: unknown): void => say(`the plugin ${name} failed: ${reasonOf(error).replace(/^tracer: /, '')}`)
  try {
    const result = defaultExportOf(load())(api())
    if (isNativePromise(result)) onSettled(result, () => {}, report)
  } catch (error) {
    report(error)
  }
}
