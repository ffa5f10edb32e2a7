// Runs the preload's bundle from V8's code cache, since compiling it is half of what the tracer adds to start-up.
// `module.enableCompileCache` would turn that on for the app too.
import fs = require('node:fs')
import vm = require('node:vm')

import { buildId } from '../platform/build-id'
import { readCachedBytes, writeCached } from '../platform/cache'

export function boot(): void {
  const filename = __filename.replace(/boot\.bundle\.js$/, 'preload.bundle.js')
  const name = `${encodeURI(filename)} ${buildId} ${process.version}`
  const cachedData = readCachedBytes(name, [name])
  // The bundle is one function expression, in ASCII. This encoding is the quickest to read.
  const source = fs.readFileSync(filename, 'latin1')
  const script = new vm.Script(source, { filename, cachedData })
  const bundle = { exports: {} as typeof import('../preload') }
  script.runInThisContext()(bundle, require, __dirname, filename)
  bundle.exports.preload()
  if (!cachedData || script.cachedDataRejected) writeCached(name, [name], () => script.createCachedData())
}
