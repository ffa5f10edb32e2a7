import { withPlainPrototypes } from '../platform/own-work'
import { noteImport } from '../runtime/loading'
import { halt } from './halt'

import Module = require('node:module')

import { pathToFileURL } from 'node:url'
import { onExpectation } from '../config/expected'
import type { Selection, SelectionSettings } from '../config/selection'
import { logLoad } from '../control/hot/load-log'
import type { AnyFunction } from '../platform/any-function'
import { threadLimits } from '../platform/heap'
import { hasSyncHooks, holdingWarnings, mayStartThreads } from '../platform/node-support'
import { hidingThreads } from '../platform/own-thread'
import { patchNode } from '../platform/patch-node'
import { privately } from '../platform/private-require'
import { path } from '../platform/system'
import { offTheClock } from '../runtime/context'
import { importHook } from '../runtime/edits/import-hook'
import type { Gate } from './app-gate'
import { noticeModule } from './app-start'
import { FACADE_WRITER, type FacadeWriter } from './facade'
import type { LoaderData } from './hooks-thread'
import { checkLeftOut } from './left-out'
import { resolveOriginal, takeOriginal, transformLoaded } from './load'
import { isStrict, stopIfHalted } from './strict'
import { withoutPipes } from './thread-output'

/** `hotFolder` is the run folder under `tracer run --hot`. */
export function hookEsm(selection: Selection, holdsApp: boolean, hotFolder?: string): void {
  if (selection.settings.strict) onExpectation(() => checkLeftOut())
  if (!hasSyncHooks && !mayStartThreads()) return
  const method = hasSyncHooks ? 'registerHooks' : 'register'
  const gate = holdsApp && !hasSyncHooks ? new (require('./app-gate') as typeof import('./app-gate')).Gate() : undefined
  const install = hasSyncHooks ? syncInstaller(selection) : threadInstaller(selection.settings, gate, hotFolder)
  const warnings = holdingWarnings(install)
  // The hook registered last sees what the others made. The tracer has to see JavaScript, after tsx and its like.
  patchNode<AnyFunction>(Module, method, (register) => (...args: unknown[]) => {
    // Node warns only the first caller of a deprecated function.
    for (const warning of warnings.splice(0)) Reflect.apply(process.emitWarning, process, warning)
    const registerTheirs = (): unknown => Reflect.apply(register, Module, args)
    const result = gate ? gate.openDuring(registerTheirs) : registerTheirs()
    try {
      install()
    } catch (error) {
      halt(error)
    }
    stopIfHalted()
    return result
  })
  Module.syncBuiltinESMExports()
}

function syncInstaller(selection: Selection): () => void {
  const { registerHooks } = Module
  let writer: FacadeWriter | undefined
  let installed: Module.ModuleHooks | undefined
  let resolving: Module.ModuleHooks | undefined
  const resolve: Module.ResolveHookSync = (specifier, context, nextResolve) =>
    resolveOriginal(specifier) ?? nextResolve(specifier, context)
  const libraries = selection.settings.libraries?.length
    ? (require('./libraries/imports') as typeof import('./libraries/imports'))
    : undefined
  const reloading = selection.settings.takesEdits ? (require('./reloading') as typeof import('./reloading')) : undefined
  importHook.loadAgain = reloading?.loadAgain
  const load: Module.LoadHookSync = (url, context, nextLoad) => {
    noticeModule(url, selection, context.importAttributes ? 'import' : 'require')
    noteImport()
    const original = takeOriginal(url) ?? libraries?.libraryFacade(url)
    if (original) return original
    logLoad(url)
    const result = nextLoad(url, context)
    reloading?.keepLoader(url, context, result, nextLoad)
    if (selection.settings.http && (url === 'node:http' || url === 'node:https'))
      offTheClock(() => (require('../requests/outgoing') as typeof import('../requests/outgoing')).hookHttpClient())
    return offTheClock(() => {
      const outcome = transformLoaded(url, context, result, selection)
      if (typeof outcome !== 'function') return outcome
      try {
        writer ??= withPlainPrototypes(() => privately(() => require(FACADE_WRITER) as FacadeWriter))
      } catch (error) {
        halt(error)
        stopIfHalted()
        return result
      }
      resolving ??= registerHooks({ resolve })
      return outcome(writer)
    })
  }
  return () => {
    installed?.deregister()
    installed = registerHooks({ load, resolve: libraries?.resolvingLibrariesSync(selection) })
    resolving?.deregister()
    resolving &&= registerHooks({ resolve })
  }
}

function threadInstaller(settings: SelectionSettings, gate?: Gate, hotFolder?: string): () => void {
  const { register } = Module
  const { MessageChannel } = require('node:worker_threads') as typeof import('node:worker_threads')
  const { port1, port2: expectations } = new MessageChannel()
  onExpectation((expectation) => {
    port1.postMessage(expectation)
    if (settings.strict) checkLeftOut(port1)
  })
  const loads = settings.takesEdits ? new MessageChannel() : undefined
  if (loads) importHook.loadAgain = (require('./reloading') as typeof import('./reloading')).loadingThrough(loads.port1)
  const loader = pathToFileURL(path.join(__dirname, '../../loader.mjs')).href
  const limits = threadLimits()
  let count = 0
  function registerLoader(): void {
    const data = {
      settings,
      expectations,
      gate: gate?.data,
      strict: isStrict(),
      loads: loads?.port2,
      hotFolder,
      limits,
    }
    const transferList = [expectations, gate?.data.port, loads?.port2].filter((port) => port !== undefined)
    if (count++ === 0) register<LoaderData>(loader, { data, transferList })
    else register<LoaderData>(`${loader}?${count}`, { data: { settings } })
  }
  return () => hidingThreads(() => withoutPipes(registerLoader))
}
