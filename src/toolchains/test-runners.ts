// Jest and Vitest compile modules themselves and run them through `node:vm`, past Node's hooks. The probes go in there.
import vm = require('node:vm')

import { syncBuiltinESMExports } from 'node:module'
import { fileURLToPath } from 'node:url'
import { MessagePort } from 'node:worker_threads'
import { expected } from '../config/expected'
import type { SelectionSettings } from '../config/selection'
import type { AnyFunction } from '../platform/any-function'
import { patchNode } from '../platform/patch-node'
import { isMainThread, path } from '../platform/system'
import type { Format } from '../rewrite/syntax'
import { asOwnWork, isMuted } from '../runtime/context'
import { flushAll } from '../runtime/exit'
import { SourceMap } from '../source/source-map'
import { noticeInspectorCoverage } from './coverage'
import { adoptRealm } from './realms'
import { Transform } from './transform'

/** The function that Vitest, or Jest before version 30, puts around a module. */
const WRAPPERS: [start: RegExp, end: RegExp, format: Format][] = [
  [/^(['"]use strict['"];)?async ?\([^)]*\) ?=> ?\{\{?/, /\n\}\}?$/, 'module'],
  [/^\(\{"Object\.<anonymous>":function\([^)]*\)\{/, /\n\}\}\);$/, 'commonjs'],
]

const VITEST_STATE = '__vitest_worker__'

let hooked = false
/** In Vitest's `vm` pools, the context of the test file at hand holds the worker's state. */
let latestContext: WeakRef<object> | undefined

/** Vitest 5 keeps a module's map beside its code, and has no public way to it. */
function mapKeptByVitest(id: string, file: string): SourceMap | undefined {
  try {
    const worker = Reflect.get(globalThis, VITEST_STATE) ?? Reflect.get(latestContext?.deref() ?? {}, VITEST_STATE)
    const { meta } = worker.evaluatedModules.getModuleById(id)
    return SourceMap.from(JSON.parse(meta.sourceMap), path.dirname(file))
  } catch {
    return undefined
  }
}

function rewriterFor(settings: SelectionSettings): (text: unknown, name: unknown, format?: Format) => unknown {
  const transform = new Transform(settings)
  /** Each test file loads its modules afresh, and may expect to change more of their functions. */
  const latest = new Map<string, { source: string; changes: number; code: string }>()

  function probed(source: string, url: string, file: string, format: Format): string {
    const [known, changes] = [latest.get(file), expected('change').length]
    if (known?.source === source && known.changes === changes) return known.code
    const map = SourceMap.of(source, file) ?? mapKeptByVitest(url, file)
    const code = transform.apply({ file, url, source, map, format })?.code ?? source
    latest.set(file, { source, changes, code })
    return code
  }

  return (text, name, format) => {
    if (typeof text !== 'string' || typeof name !== 'string') return text
    const file = name.startsWith('file:') ? fileURLToPath(name) : (name.split('?')[0] as string)
    if (!path.isAbsolute(file) || file.endsWith('.json') || !transform.selects(file)) return text
    if (format) return asOwnWork(() => probed(text, name, file, format))
    for (const [start, end, wrapped] of WRAPPERS) {
      const [before, after] = [start.exec(text)?.[0], end.exec(text.slice(-8))?.[0]]
      if (before && after)
        return before + asOwnWork(() => probed(text.slice(before.length, -after.length), name, file, wrapped)) + after
    }
    return text
  }
}

/** A runner ends a worker without warning, once that has reported. */
function flushBeforeReports(): void {
  const flushing = (send: AnyFunction): AnyFunction =>
    function (this: unknown, ...args) {
      if (!isMuted()) flushAll()
      return Reflect.apply(send, this, args)
    }
  if (!isMainThread) patchNode(MessagePort.prototype, 'postMessage', flushing)
  else if (process.send) patchNode(process, 'send', flushing)
}

export function hookTestRunner(settings: SelectionSettings): void {
  if (hooked) return
  hooked = true
  const rewritten = rewriterFor(settings)
  const withProbes = ([text, options, ...rest]: unknown[], format?: Format): unknown[] => {
    const { filename, identifier } = Object(options)
    return [rewritten(text, filename ?? identifier, format), options, ...rest]
  }
  const classWithProbes = (format?: Format) => (original: AnyFunction) =>
    new Proxy(original, {
      construct: (target, args, heir) => Reflect.construct(target, withProbes(args, format), heir),
    })
  patchNode<AnyFunction>(
    vm,
    'runInThisContext',
    (run) =>
      (...args) =>
        run(...withProbes(args)),
  )
  patchNode<AnyFunction>(
    vm,
    'compileFunction',
    (compile) => (text, params, options) => compile(rewritten(text, options?.filename, 'commonjs'), params, options),
  )
  patchNode<AnyFunction>(vm, 'createContext', (create) => (...args) => {
    const context = create(...args)
    latestContext = new WeakRef(context as object)
    return adoptRealm(context)
  })
  Object.assign(vm, { Script: classWithProbes()(vm.Script as never) })
  if (vm.SourceTextModule)
    Object.assign(vm, { SourceTextModule: classWithProbes('module')(vm.SourceTextModule as never) })
  syncBuiltinESMExports()
  flushBeforeReports()
  noticeInspectorCoverage()
}
