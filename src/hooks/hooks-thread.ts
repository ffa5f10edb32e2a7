// The hooks of loader.mjs, for a Node that runs them on a thread of their own.

import type { InitializeHook, LoadHook, ResolveHook } from 'node:module'
import { type MessagePort, type ResourceLimits, receiveMessageOnPort } from 'node:worker_threads'
import { type Expectation, expect } from '../config/expected'
import { Selection, type SelectionSettings } from '../config/selection'
import { logLoad, logLoadsIn } from '../control/hot/load-log'
import { BRIDGE } from '../rewrite/facts'
import { type GateData, GateKeeper } from './app-gate'
import { bridgeFor } from './bridge'
import { FACADE_WRITER, type FacadeWriter } from './facade'
import { halt } from './halt'
import { passLeftOutTo } from './left-out'
import { resolveOriginal, takeOriginal, transformLoaded } from './load'
import { keepLoader, serveLoads } from './reloading'
import { runsElsewhere } from './room'
import { beStrict, stopIfHalted } from './strict'

export interface LoaderData {
  settings: SelectionSettings
  /** Given the first time. The app's thread posts each `Expectation` to it, and gets each `LeftOut` back. */
  expectations?: MessagePort
  gate?: GateData
  strict?: boolean
  /** The app's thread asks on it for a file to be loaded again. */
  loads?: MessagePort
  hotFolder?: string
  /** Those of the app's thread. */
  limits?: ResourceLimits
}

let expectations: MessagePort | undefined
let keeper: GateKeeper | undefined
let newest: object | undefined
let writer: Promise<FacadeWriter> | undefined

/** An app's own loader passes through the hook too, and then runs here, where nothing is traced. */
function installIdleBridge(root: string): void {
  const nothing = new Selection({ root, include: [], exclude: ['#*'], internals: false, deep: false })
  Object.defineProperty(globalThis, BRIDGE, { value: bridgeFor(nothing), configurable: true })
}

function catchUpWithExpectations(): void {
  for (;;) {
    const received = expectations && receiveMessageOnPort(expectations)
    if (!received) return
    expect(...(received.message as Expectation))
  }
}

/** loader.mjs is registered again after every other loader, and only its newest instance acts. */
export function hooksThreadLoader(): {
  initialize: InitializeHook<LoaderData | undefined>
  resolve: ResolveHook
  load: LoadHook
} {
  let selection: Selection | undefined
  let libraries: typeof import('./libraries/imports') | undefined
  return {
    initialize(data) {
      // Without the preload there is no runtime for rewritten modules to call.
      if (!data) return
      const { settings } = data
      expectations ??= data.expectations
      if (data.expectations) passLeftOutTo(data.expectations)
      if (data.limits) runsElsewhere(data.limits)
      if (data.strict) beStrict()
      if (data.loads) serveLoads(data.loads)
      if (data.hotFolder) logLoadsIn(data.hotFolder)
      selection = new Selection(settings)
      newest = selection
      keeper ??= data.gate && new GateKeeper(data.gate, selection)
      if (settings.libraries?.length) libraries = require('./libraries/imports')
      installIdleBridge(settings.root)
    },
    async resolve(specifier, context, nextResolve) {
      const resolveLibrary = selection && selection === newest ? libraries?.resolvingLibraries(selection) : undefined
      const resolved = await (resolveOriginal(specifier) ??
        resolveLibrary?.(specifier, context, nextResolve) ??
        nextResolve(specifier, context))
      keeper?.noteResolved(resolved.url, context.parentURL)
      return resolved
    },
    async load(url, context, nextLoad) {
      if (!selection || selection !== newest) return nextLoad(url, context)
      const original = takeOriginal(url) ?? libraries?.libraryFacade(url)
      if (original) return original
      if (keeper) await keeper.admit(url)
      logLoad(url)
      const result = await nextLoad(url, context)
      if (selection.settings.takesEdits) keepLoader(url, context, result, nextLoad)
      catchUpWithExpectations()
      const outcome = transformLoaded(url, context, result, selection)
      if (typeof outcome !== 'function') return outcome
      // On this thread, some versions of Node cannot `require` an ES module.
      writer ??= import(FACADE_WRITER)
      const loaded = await writer.catch((error) => halt(error))
      stopIfHalted()
      return loaded ? outcome(loaded) : result
    },
  }
}
