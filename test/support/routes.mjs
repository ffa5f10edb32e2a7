import assert from 'node:assert/strict'
import { resolve } from 'node:path'
import { App, project } from './app.mjs'

function link(app, packages) {
  for (const each of packages)
    app.link(`node_modules/${each.split(/node_modules./).at(-1)}`, resolve(project, 'node_modules', each))
}

/** `code` makes a `server`. Gives the name of each request that it then sends itself. A package is a name or a folder. */
export async function namesOf(t, packages, code, paths, files = {}) {
  const entry = `${code}
    await new Promise((done) => server.listen(0, '127.0.0.1', done))
    for (const path of ${JSON.stringify(paths)}) await (await fetch('http://127.0.0.1:' + server.address().port + path)).text()
    server.close().closeAllConnections()`
  const app = new App(t, { 'app.mjs': entry, ...files }, { http: true })
  link(app, packages)
  await app.run()
  return app.calls().flatMap(({ kind, name }) => (kind === 'request' ? name : []))
}

const KEEPING = { deep: true, http: true, sample: 1e-9, budget: 0.5, keep: { errors: true } }

/** Untraced, as a package is. The pool calls back in the async context of the request to `/ok`, which starts it. */
const LIBRARY = `const jobs = []
  let pool
  exports.start = () => { pool ??= setInterval(() => jobs.splice(0).forEach((job) => job()), 2).unref() }
  exports.later = (job) => { jobs.push(job) }
  exports.rejects = (message) => new Promise((_, reject) => jobs.push(() => reject(new RangeError(message))))
  exports.logStack = () => console.log(new Error('here').stack)`

/** Node runs ticks from within its timers only if another timer is due, so those frames come and go. */
const TIMER_FRAMES = /^ +at .*(runNextTicks|node:internal\/timers).*\n/gm
const steady = ({ stdout, stderr, exit }) => ({
  exit,
  logs: [stdout, stderr].map((text) =>
    text.replace(TIMER_FRAMES, '').replaceAll('process.processTicks', 'processTicks'),
  ),
})

/**
 * `code` makes a `server`, and has `lib`. Gives the messages of the errors on each request that is kept, by its path.
 * Asserts that the answers and the logs, with their stack traces, are those of an untraced run.
 */
export async function handedErrorsOf(t, packages, code, paths, { config, http2 } = {}) {
  const entry = `import lib from './lib.cjs'
    import { connect } from 'node:http2'
    ${code}
    await new Promise((done) => server.listen(0, '127.0.0.1', done))
    const origin = 'http://127.0.0.1:' + server.address().port
    const session = ${http2} && connect(origin)
    const ask = session
      ? async (path) => (await session.request({ ':path': path }).toArray()).join('')
      : (path) => fetch(origin + path).then(async (answer) => answer.status + (await answer.text())).catch(() => 'cut')
    for (const path of ${JSON.stringify(['/ok', ...paths])}) console.log(path, await ask(path))
    session?.close()
    server.close()
    server.closeAllConnections?.()`
  const app = new App(t, { 'app.mjs': entry, 'lib.cjs': LIBRARY }, { ...KEEPING, ...config })
  link(app, packages)
  const [untraced, traced] = [await app.untraced(), await app.traced()]
  assert.equal(untraced.exit, 0, untraced.stderr)
  assert.deepEqual(steady(traced), steady(untraced))
  const requests = app.calls().filter(({ kind, args }) => kind === 'request' && args[0].url !== '/ok')
  return Object.fromEntries(
    requests.map(({ args, caught }) => [args[0].url, caught?.map(({ error }) => error.message).join()]),
  )
}

/** What `handedErrorsOf` gives if each path fails with its own name. */
export const named = (paths) => Object.fromEntries(paths.map((path) => [path, path.slice(1)]))
