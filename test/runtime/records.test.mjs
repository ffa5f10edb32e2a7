import assert from 'node:assert/strict'
import { test } from 'node:test'
import { transformSync } from 'esbuild'
import { App, appWithLibrary } from '../support/app.mjs'

const SLEEP = 'const sleep = (ms) => new Promise((done) => setTimeout(done, ms))'

test('a record has the fields of format version 1', async (t) => {
  const app = appWithLibrary(
    t,
    'export class Cart { add(item, count) { return { items: count } } }',
    "new lib.Cart().add('tea', 2)",
  )
  const { child, ended } = app.startTraced()
  await ended
  const [{ start, ms, ...record }] = app.calls()
  assert.deepEqual(record, {
    ...{ v: 1, type: 'call', id: 1, parent: null, pid: child.pid, thread: 0, module: 'src/lib.mjs', name: 'Cart.add' },
    ...{ kind: 'method', args: ['tea', 2], outcome: 'return', result: { items: 2 } },
  })
  assert.ok(Math.abs(start - Date.now()) < 120_000 && ms >= 0)
})

test('parents hold across await, timers and callbacks under concurrency', async (t) => {
  const library = `${SLEEP}
    exports.leaf = (n) => n
    exports.viaAwait = async (n) => { await sleep(20 - n); exports.leaf(n) }
    exports.viaTimer = (n) => { setTimeout(exports.leaf, 20 - n, n) }
    exports.viaThen = (n) => sleep(n).then(() => exports.leaf(n))
    exports.viaCallback = (n) => require('fs').stat('.', () => exports.leaf(n))`
  const app = appWithLibrary(
    t,
    library,
    'for (let n = 0; n < 20; n++) [lib.viaAwait, lib.viaTimer, lib.viaThen, lib.viaCallback][n % 4](n)',
  )
  await app.run()
  const byId = new Map(app.calls().map((call) => [call.id, call]))
  assert.equal(app.named('leaf').length, 20)
  for (const { args, parent } of app.named('leaf'))
    assert.deepEqual([byId.get(parent).args, byId.get(parent).parent], [args, null])
})

test('each HTTP request is a root, though a traced call started the server', async (t) => {
  const library = `exports.handle = (request, response) => response.end()
    exports.serve = (ready) => { const server = require('http').createServer(exports.handle).listen(0, '127.0.0.1', () => ready(server)) }`
  const app = appWithLibrary(
    t,
    library,
    "lib.serve((server) => require('http').get({ ...server.address(), host: '127.0.0.1', agent: false }, (r) => { r.resume(); server.close() }))",
  )
  await app.run()
  assert.equal(app.named('handle')[0].parent, null)
})

test('a returned promise is followed until it settles, however the app treats it', async (t) => {
  const library = `${SLEEP}
    exports.later = (value) => sleep(30).then(() => value)
    exports.failing = () => sleep(30).then(() => { throw new TypeError('late') })
    exports.handled = () => { const promise = exports.failing(); promise.catch(() => {}); return promise }
    exports.ready = () => Promise.resolve('now')`
  const code = `(async () => {
    await lib.later('awaited'); lib.later('ignored'); await (async () => lib.later('returned'))()
    const kept = lib.later('kept'); await null; await kept
    lib.ready(); lib.handled(); await lib.failing().catch(() => {}) })()`
  const app = appWithLibrary(t, library, code)
  await app.run()
  assert.deepEqual(
    app
      .named('later')
      .map(({ result, ms }) => [result, ms > 25])
      .sort(),
    ['awaited', 'ignored', 'kept', 'returned'].map((value) => [value, true]),
  )
  assert.equal(app.named('ready')[0].result, 'now')
  for (const { error } of [...app.named('failing'), ...app.named('handled')])
    assert.deepEqual(error, { name: 'TypeError', message: 'late' })
})

test("an async call that is over when it returns is not charged for the caller's later work", async (t) => {
  const app = appWithLibrary(
    t,
    'exports.quick = async () => 1\nexports.marker = () => 2',
    'lib.quick(); for (const end = Date.now() + 30; Date.now() < end; ); lib.marker()',
  )
  await app.run()
  const [[quick], [marker]] = [app.named('quick'), app.named('marker')]
  assert.ok(quick.start + quick.ms < marker.start - 25)
})

test('whatever is thrown has a name and a message', async (t) => {
  const thrown =
    "[Object.assign(new RangeError('far'), { code: 'E_FAR' }), 'text', undefined, { status: 4 }, AbortSignal.abort().reason]"
  const app = appWithLibrary(
    t,
    'exports.fail = (error) => { throw error }',
    `for (const error of ${thrown}) try { lib.fail(error) } catch {}`,
  )
  await app.run()
  assert.deepEqual(
    app.calls().map(({ error }) => error),
    [
      { name: 'RangeError', message: 'far', code: 'E_FAR' },
      { name: 'string', message: 'text' },
      { name: 'undefined', message: 'undefined' },
      { name: 'object', message: '{ status: 4 }' },
      { name: 'AbortError', message: 'This operation was aborted' },
    ],
  )
})

test('calls that are unfinished at exit are pending, and settled ones are not', async (t) => {
  const library = `${SLEEP}\nexports.stuck = async () => new Promise(() => {})\nexports.later = () => sleep(5)\nexports.quit = () => process.exit()`
  const app = appWithLibrary(
    t,
    library,
    'lib.stuck(); const kept = lib.later(); (async () => { await null; await kept; lib.quit() })()',
  )
  await app.run()
  assert.deepEqual(
    app.calls().map(({ name, outcome }) => `${name} ${outcome}`),
    ['later return', 'stuck pending', 'quit pending'],
  )
})

const NESTED = 'exports.down = (n) => n && exports.down(n - 1)'

test('maxDepth, enabled and capture limit what is recorded', async (t) => {
  const app = appWithLibrary(t, NESTED, 'lib.down(5)', { maxDepth: 2 })
  await app.run()
  assert.deepEqual(
    app.calls().map(({ args }) => args),
    [[4], [5]],
  )
  app.configure({ capture: { args: false, result: false } })
  await app.run()
  assert.deepEqual(
    app.calls().map((call) => 'args' in call || 'result' in call),
    Array(6).fill(false),
  )
  app.configure({ enabled: false })
  await app.run()
  assert.deepEqual(app.calls(), [])
})

test('call sites go through source maps, with or without --enable-source-maps', async (t) => {
  const source =
    "import { one } from './lib.cjs'\n\ntype Unused = 1\nexport function main(): void {\n  console.log(one())\n}\nmain()"
  const { code, map } = transformSync(source, { loader: 'ts', sourcemap: true, minify: true, sourcefile: 'main.ts' })
  const files = {
    'src/main.mjs': `${code}//# sourceMappingURL=main.map`,
    'src/main.map': map,
    'src/lib.cjs': 'exports.one = () => 1',
  }
  const app = new App(t, files, { capture: { callSite: true } })
  await app.run()
  await app.run({ nodeArgs: ['--enable-source-maps'] })
  assert.deepEqual(
    app.named('one').map(({ callSite }) => callSite),
    ['src/main.ts:5:15', 'src/main.ts:5:15'],
  )
})

test("parents hold, and the app's own async storage stays its own, as that comes into use and goes", async (t) => {
  const library = `const storage = new (require('async_hooks').AsyncLocalStorage)()
    const seen = []
    const later = (work) => new Promise((resolve) => setImmediate(() => resolve(work())))
    function look() { seen.push(storage.getStore() ?? '-') }
    async function inner(change) { look(); change(); await later(look); look() }
    exports.outer = async function outer() {
      for (const change of [Object, storage.enterWith.bind(storage, 'a'), Object, storage.disable.bind(storage), Object]) {
        const done = inner(change); look(); await done; await later(look)
      }
      return seen.join('')
    }`
  const app = appWithLibrary(t, library, 'lib.outer().then(console.log)', { deep: true, exclude: ['#later*'] })
  assert.equal(await app.run(), (await app.untraced()).stdout)
  assert.deepEqual(app.parentsOf('look'), Array(5).fill(['inner', 'outer', 'inner', 'inner', 'outer']).flat())
})

test('a call keeps its children after recording has been off', async (t) => {
  const library = `const { disable, enable } = require('tracer')
    function child() {}
    exports.parent = async function parent() { disable(); enable(); await null; child(); await null; child() }`
  const app = appWithLibrary(t, library, 'lib.parent()', { deep: true })
  await app.run()
  assert.deepEqual(app.parentsOf('child'), ['parent', 'parent'])
})

test('the call site is found beneath a wrapper, a probe and a built-in', async (t) => {
  const config = { deep: true, internals: true, capture: { callSite: true } }
  const app = appWithLibrary(t, "'use strict'; exports.f = function f(a) { return a }", '[1].map(lib.f)', config)
  await app.run()
  assert.match(app.named('f')[0].callSite, /^app\.cjs:2:/)
})
