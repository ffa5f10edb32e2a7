// The differences between Node versions that the hooks depend on.
import Module = require('node:module')

/** Where this is false, hooks run on a thread of their own, through loader.mjs. */
export const hasSyncHooks: boolean =
  'registerHooks' in Module &&
  process.features.require_module &&
  (require('import-in-the-middle/supports-sync-hooks.mjs') as { supportsSyncHooks(): boolean }).supportsSyncHooks()

/** Whether CommonJS of this format reaches `Module#_compile` after the load hook has given its source. */
export function compilesAfterLoad(format: string): boolean {
  return hasSyncHooks && !(format === 'commonjs-typescript' && process.versions.node.startsWith('22.'))
}

/** `--require` also runs on the hooks thread, which has no parent port and no app to trace. */
export function isHooksThread(): boolean {
  const { isMainThread, parentPort, isInternalThread } =
    require('node:worker_threads') as typeof import('node:worker_threads')
  return isInternalThread ?? (!isMainThread && parentPort === null)
}

/** JavaScript with the same lines and columns, as Node itself would make it. */
export function stripTypes(source: string, file: string): string {
  const transforms = process.features.typescript === 'transform'
  const { emitWarning } = process
  // Node warns that this function is experimental, but not when it strips types by itself.
  process.emitWarning = () => {}
  try {
    return Module.stripTypeScriptTypes(
      source,
      transforms ? { mode: 'transform', sourceMap: true, sourceUrl: file } : {},
    )
  } finally {
    process.emitWarning = emitWarning
  }
}
