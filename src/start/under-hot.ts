// What each thread of the app does under `tracer run --hot`.
import Module = require('node:module')

import { logLoad, logLoadsIn } from '../control/hot/load-log'
import { takeEdits } from '../control/hot/thread'

type LoadJson = (module: Module, file: string) => unknown

export function serveHotRun(runFolder: string): void {
  logLoadsIn(runFolder)
  // JSON is never compiled, so the hook for CommonJS does not see it.
  const extensions: { '.json': LoadJson } = Reflect.get(Module, '_extensions')
  const load = extensions['.json']
  extensions['.json'] = (module, file) => {
    logLoad(file)
    return load(module, file)
  }
  takeEdits(runFolder)
}
