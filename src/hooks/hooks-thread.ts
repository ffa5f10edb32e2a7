// The hooks of loader.mjs, for a Node that runs them on a thread of their own.
import type { InitializeHook, LoadHook } from 'node:module'
import { Selection, type SelectionSettings } from '../config/selection'
import { takeOriginal, transformLoaded } from './load'

let newest: object | undefined

/** loader.mjs is registered again after every other loader, and only its newest instance acts. */
export function hooksThreadLoader(): { initialize: InitializeHook<SelectionSettings | undefined>; load: LoadHook } {
  let selection: Selection | undefined
  return {
    initialize(settings) {
      // Without the preload there is no runtime for rewritten modules to call.
      if (!settings) return
      selection = new Selection(settings)
      newest = selection
    },
    async load(url, context, nextLoad) {
      if (!selection || selection !== newest) return nextLoad(url, context)
      return takeOriginal(url) ?? transformLoaded(url, await nextLoad(url, context), selection)
    },
  }
}
