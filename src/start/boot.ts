// Runs the preload's bundle from V8's code cache, since compiling it is half of what the tracer adds to start-up.
// `module.enableCompileCache` would turn that on for the app too.
import fs = require('node:fs')
import vm = require('node:vm')

import { buildId } from '../platform/build-id'
import { readCached, writeCached } from '../platform/cache'

/** The quickest to read. The bundle is ASCII. */
const BYTES = 'latin1'

export function boot(): void {
  const filename = __filename.replace(/boot\.bundle\.js$/, 'preload.bundle.js')
  const key = `${encodeURI(filename)} ${buildId} ${process.version}`
  const cached = readCached(key, key, BYTES)
  const cachedData = cached === undefined ? undefined : Buffer.from(cached, BYTES)
  const source = `(function(module,require,__dirname,__filename){${fs.readFileSync(filename, BYTES)}\n})`
  const script = new vm.Script(source, { filename, cachedData })
  const bundle = { exports: {} as typeof import('../preload') }
  script.runInThisContext()(bundle, require, __dirname, filename)
  bundle.exports.preload()
  if (!cachedData || script.cachedDataRejected)
    writeCached(key, key, () => script.createCachedData().toString(BYTES), BYTES)
}
