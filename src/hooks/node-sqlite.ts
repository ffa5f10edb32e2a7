// Notices when the app loads node:sqlite. Loading it any sooner could print a warning that the app would not have had.
import Module = require('node:module')

import { reasonOf, say } from '../platform/messages'
import { hasSyncHooks } from '../platform/node-support'
import { asOwnWork } from '../runtime/context'

const NAME = 'node:sqlite'
const { getBuiltinModule } = process
let isAwaited = false

/** For a module that has loaded, or that Node is just about to load. */
export function noticeSqlite(name: unknown): void {
  if (!isAwaited || name !== NAME) return
  isAwaited = false
  try {
    // This is the app's own load, so its listeners for warnings must not run muted.
    const exports = getBuiltinModule(NAME)
    asOwnWork(() =>
      (require('../queries/drivers/sqlite') as typeof import('../queries/drivers/sqlite')).patchNodeSqlite(exports),
    )
  } catch (error) {
    say(`${NAME} could not be hooked (${reasonOf(error)}), so its statements are not traced`)
  }
}

/** For a load that no hook on this thread has seen: one before the tracer's start, or an import through the hooks thread. */
export function catchUpWithSqlite(): void {
  if (isAwaited && Reflect.get(process, 'moduleLoadList').includes('NativeModule sqlite')) noticeSqlite(NAME)
}

/** `isRequireHooked` says that a load hook will tell of a `require` of it. */
export function awaitSqlite(isRequireHooked = hasSyncHooks): void {
  if (!Module.isBuiltin(NAME)) return
  isAwaited = true
  const { patchMethod } = require('../queries/patching') as typeof import('../queries/patching')
  const noticeAfter = (owner: object, key: string): void =>
    patchMethod(owner, key, (_, args, run) => {
      const exports = run(args)
      noticeSqlite(args[0])
      return exports
    })
  noticeAfter(process, 'getBuiltinModule')
  if (!isRequireHooked) noticeAfter(Module.prototype, 'require')
  catchUpWithSqlite()
}
