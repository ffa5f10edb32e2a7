// The differences between Node versions.
import Module = require('node:module')

import { isInternalThread, isMainThread, parentPort } from './system'

const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number)

/** Where this is false, hooks run on a thread of their own, through loader.mjs. Earlier synchronous hooks break CommonJS. */
export const hasSyncHooks: boolean =
  'registerHooks' in Module &&
  process.features.require_module &&
  minor * 1000 + patch >= ({ 22: 22_003, 23: Infinity, 24: 11_001, 25: 1000 }[major] ?? 0)

/** Whether CommonJS reaches `Module#_compile` after the load hook has given its source. */
export function compilesAfterLoad(context: Module.LoadHookContext, result: Module.LoadFnOutput): boolean {
  if (!hasSyncHooks || (result.format === 'commonjs-typescript' && major === 22)) return false
  // An import's source goes past it if a loader has supplied that. Node's own results have no prototype.
  return context.importAttributes === undefined || Object.getPrototypeOf(result) === null
}

/** Under the permission model, hooks that need a thread may not be had. */
export const mayStartThreads = (): boolean => process.permission?.has('worker') !== false

export const mayInspect = (): boolean => process.features.inspector && process.permission?.has('inspector') !== false

/** `--require` also runs on the hooks thread, which has no parent port and no app to trace. */
export const isHooksThread = (): boolean => isInternalThread ?? (!isMainThread && parentPort === null)

/** Gives the arguments of each warning that Node would have printed about the tracer's work. */
export function holdingWarnings(work: () => void): unknown[][] {
  const { emitWarning } = process
  const warnings: unknown[][] = []
  process.emitWarning = (...warning: unknown[]) => void warnings.push(warning)
  try {
    work()
  } finally {
    process.emitWarning = emitWarning
  }
  return warnings
}

/** JavaScript with the same lines and columns, as Node itself would make it. */
export function stripTypes(source: string, file: string): string {
  const transforms = process.features.typescript === 'transform'
  let stripped = source
  // Node warns that this function is experimental, but not when it strips types by itself.
  holdingWarnings(() => {
    stripped = Module.stripTypeScriptTypes(
      source,
      transforms ? { mode: 'transform', sourceMap: true, sourceUrl: file } : {},
    )
  })
  return stripped
}

/** Whether `AsyncLocalStorage` may keep its values in frames that V8 passes on, and not by promise hooks. */
export const hasContextFrames: boolean = major >= 24
