import { sharedApi } from './instance'
import { reasonOf, say } from './messages'
import { isNativePromise } from './runtime/promises'
import { onSettled } from './system'

/** Calls a plugin's default export with the API. A failure is named, and the app runs on. */
export function runPlugin(name: string, load: () => unknown): void {
  const report = (error: unknown): void => say(`the plugin ${name} failed: ${reasonOf(error).replace(/^tracer: /, '')}`)
  try {
    // Compilers put the default export of a CommonJS file under `default` too.
    let plugin = load() as { default?: unknown } | undefined
    while (typeof plugin === 'object' && plugin?.default !== plugin && plugin?.default) plugin = plugin.default
    if (typeof plugin !== 'function') throw new Error('its default export is not a function')
    const result: unknown = (plugin as (api: unknown) => unknown)(sharedApi())
    if (isNativePromise(result)) onSettled(result, () => {}, report)
  } catch (error) {
    report(error)
  }
}
