// Runs the preload's bundle from V8's code cache, since compiling it is half of what the tracer adds to start-up.
// `module.enableCompileCache` would turn that on for the app too.
import fs = require('node:fs')
import vm = require('node:vm')

import { buildId } from '../platform/build-id'
import { cacheFailure, readCached, writeCached } from '../platform/cache'

const { readFileSync } = fs
const { Script } = vm
const PRELOAD = __filename.replace(/boot\.bundle\.js$/, 'preload.bundle.js')
const PARSING = __filename.replace(/boot\.bundle\.js$/, 'parsing.bundle.js')

/** A bundle is one function expression, in ASCII. This encoding is the quickest to read. */
const textOf = (bundle: string): string => readFileSync(bundle, 'latin1')

function loadParsing(): unknown {
  const source = textOf(PARSING)
  if (!source.endsWith(buildId)) throw new Error('another build of the tracer has been installed since the app started')
  return new Script(source, { filename: PARSING }).runInThisContext()
}

const read = (name: string): Buffer | undefined => readCached(name, [name])

/**
 * The code cache holds only what has run. So one entry, written after the preload, serves every app, and one that is
 * written as a project's process ends has its hooks and outputs too.
 */
export function boot(): void {
  const forAll = `${encodeURI(PRELOAD)} ${buildId} ${process.version}`
  const forProject = `${forAll} ${encodeURI(process.env.TRACER_CONFIG ?? process.env.PWD ?? '')}`
  const projectData = read(forProject)
  const cachedData = projectData ?? read(forAll)
  const script = new Script(textOf(PRELOAD), { filename: PRELOAD, cachedData })
  const write = (name: string): void => writeCached(name, [name], () => script.createCachedData())
  const bundle: typeof import('../preload') = script.runInThisContext()(require, __dirname, PRELOAD, loadParsing)
  const isCached = cachedData !== undefined && !script.cachedDataRejected
  bundle.preload(isCached && projectData ? undefined : () => write(forProject))
  if (!isCached && !projectData) write(forAll)
  const failure = cacheFailure()
  if (failure) bundle.reportUnusedCache(failure)
}
