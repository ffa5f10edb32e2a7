import Module = require('node:module')

import { pathToFileURL } from 'node:url'
import type { Selection, SelectionSettings } from '../config/selection'
import { hasSyncHooks } from '../platform/node-support'
import { patchNode } from '../platform/patch-node'
import { privately } from '../platform/private-require'
import { path } from '../platform/system'
import { muted } from '../runtime/context'
import type { AnyFunction } from '../runtime/site'
import { FACADE_WRITER, type FacadeWriter } from './facade'
import { takeOriginal, transformLoaded } from './load'

export function hookEsm(selection: Selection, settings: SelectionSettings): void {
  const method = hasSyncHooks ? 'registerHooks' : 'register'
  const install = hasSyncHooks ? syncInstaller(selection) : threadInstaller(settings)
  install()
  // The hook registered last sees what the others made. The tracer has to see JavaScript, after tsx and its like.
  patchNode<AnyFunction>(Module, method, (register) => (...args: unknown[]) => {
    const result = Reflect.apply(register, Module, args)
    install()
    return result
  })
  Module.syncBuiltinESMExports()
}

function syncInstaller(selection: Selection): () => void {
  const { registerHooks } = Module
  let writer: FacadeWriter | undefined
  let installed: Module.ModuleHooks | undefined
  const load: Module.LoadHookSync = (url, context, nextLoad) => {
    const original = takeOriginal(url)
    if (original) return original
    const result = nextLoad(url, context)
    return muted(() => {
      const outcome = transformLoaded(url, result, selection)
      if (typeof outcome !== 'function') return outcome
      writer ??= privately(() => require(FACADE_WRITER) as FacadeWriter)
      return outcome(writer)
    })
  }
  return () => {
    installed?.deregister()
    installed = registerHooks({ load })
  }
}

function threadInstaller({ root, include, exclude, internals, deep }: SelectionSettings): () => void {
  const { register } = Module
  const loader = pathToFileURL(path.join(__dirname, '../../loader.mjs')).href
  let count = 0
  return () =>
    register(count++ === 0 ? loader : `${loader}?${count}`, { data: { root, include, exclude, internals, deep } })
}
