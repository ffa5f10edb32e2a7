// Starts tracing the config's `libraries`, and says in one line of each that yields no records why that is.
import { findPackage, isAppFile } from '../config/libraries'
import type { Selection } from '../config/selection'
import type { Bridge } from '../hooks/bridge'
import { LibraryLoading } from '../hooks/libraries/loading'
import { say } from '../platform/messages'
import { mayInspect } from '../platform/node-support'
import { isMainThread, path } from '../platform/system'
import { BRIDGE } from '../rewrite/facts'
import { atExit, ending } from '../runtime/exit'

export function traceLibraries(names: string[], selection: Selection, entry: string | undefined): void {
  // A tool that only starts the app would repeat its lines, or say wrong ones.
  const speaks = isMainThread && (entry === undefined || isAppFile(entry, selection))
  if (!mayInspect()) {
    if (speaks) say(`"libraries" needs Node's inspector, which this process may not use, so none is traced`)
    return
  }
  const loading = new LibraryLoading(selection)
  ;(Reflect.get(globalThis, BRIDGE) as Bridge).libraries = loading
  loading.hookRequire()
  if (!speaks) return
  const folders = [selection.root, ...(entry ? [path.dirname(entry)] : [])]
  for (const name of new Set(names)) {
    // Yarn PnP has no `node_modules` to look in.
    if (process.versions.pnp || folders.some((folder) => findPackage(name, folder)))
      atExit(() => sayIfUntraced(name, loading.functionsIn(name)))
    else say(`the library ${name} is not installed, looking from ${selection.root}`)
  }
}

function sayIfUntraced(name: string, functions: number | undefined): void {
  if (functions === 0) say(`the library ${name} was loaded, but the app got no function from it that can be traced`)
  // One file of a test suite need not use it.
  else if (functions === undefined && !ending.crashed && process.env.NODE_TEST_CONTEXT === undefined)
    say(
      `the library ${name} was not traced: no file of the app's imported it on this process's main thread; if it is bundled, mark it external`,
    )
}
