// Runs the preload's bundle from V8's code cache, since compiling it is half of what the tracer adds to start-up.
// `module.enableCompileCache` would turn that on for the app too.
import fs = require('node:fs')
import vm = require('node:vm')

import { buildId } from '../platform/build-id'
import { cacheFailure, readCached, writeCached } from '../platform/cache'

const read = (name: string): Buffer | undefined => readCached(name, [name])

/**
 * The code cache holds only what has run. So one entry, written after the preload, serves every app, and one that is
 * written as a project's process ends has its hooks and outputs too.
 */
export function boot(): void {
  const filename = __filename.replace(/boot\.bundle\.js$/, 'preload.bundle.js')
  const forAll = `${encodeURI(filename)} ${buildId} ${process.version}`
  const forProject = `${forAll} ${encodeURI(process.env.TRACER_CONFIG ?? process.env.PWD ?? '')}`
  const projectData = read(forProject)
  const cachedData = projectData ?? read(forAll)
  // The bundle is one function expression, in ASCII. This encoding is the quickest to read.
  const source = fs.readFileSync(filename, 'latin1')
  const script = new vm.Script(source, { filename, cachedData })
  const write = (name: string): void => writeCached(name, [name], () => script.createCachedData())
  const bundle = { exports: {} as typeof import('../preload') }
  script.runInThisContext()(bundle, require, __dirname, filename)
  const isCached = cachedData !== undefined && !script.cachedDataRejected
  bundle.exports.preload(isCached && projectData ? undefined : () => write(forProject))
  if (!isCached && !projectData) write(forAll)
  const failure = cacheFailure()
  if (failure) bundle.exports.reportUnusedCache(failure)
}
