// Notices when the app loads node:sqlite. Loading it any sooner could print a warning that the app would not have had.
import { isBuiltin } from 'node:module'
import { reasonOf, say } from '../platform/messages'
import { asOwnWork } from '../runtime/context'

const NAME = 'node:sqlite'
const LIST_ENTRY = 'NativeModule sqlite'
const { getBuiltinModule } = process

function reportingFailure(hook: () => void): void {
  try {
    hook()
  } catch (error) {
    say(`${NAME} could not be hooked (${reasonOf(error)}), so its statements are not traced`)
  }
}

function patchSqlite(): void {
  asOwnWork(() => {
    const { patchNodeSqlite } = require('../queries/drivers/sqlite') as typeof import('../queries/drivers/sqlite')
    patchNodeSqlite(getBuiltinModule(NAME))
  })
}

/** A push looks for a setter among the list's prototypes, so a proxy there hears of each new entry. */
function whenListed(list: string[], entry: string, listener: () => void): void {
  const { set } = Reflect
  const listening = new Proxy(Object.create(Object.getPrototypeOf(list)), {
    set(prototype, key, value, receiver) {
      const isSet = set(prototype, key, value, receiver)
      if (value === entry) listener()
      return isSet
    },
  })
  Object.setPrototypeOf(list, listening)
}

/**
 * Node lists each built-in as it loads, before the app has its exports. No public hook sees every way to load one: none
 * sees `getBuiltinModule`, those on a thread cannot tell the app's thread in time, and a bundle has none.
 */
export function awaitSqlite(): void {
  if (!isBuiltin(NAME)) return
  reportingFailure(() => {
    const loaded: string[] = Reflect.get(process, 'moduleLoadList')
    if (loaded.includes(LIST_ENTRY)) patchSqlite()
    else whenListed(loaded, LIST_ENTRY, () => reportingFailure(patchSqlite))
  })
}
