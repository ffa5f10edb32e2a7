import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App } from '../support/app.mjs'
import { installed } from '../support/packages.mjs'

const NAMES = ['a', 'b', 'c']
const WAYS = ['then', 'catch', 'finally', 'spread', 'map', 'static map', 'filter', 'each', 'join', 'lazy', 'lazy map']

/** One timer settles the promises of all jobs, so that one run of Bluebird's queue has all their handlers. */
const jobsOn = (library) => `const Bluebird = ${library}
  const gate = Bluebird.delay(20)
  function work(name, way, resolves, resolve) { return resolves === 'resolves' ? resolve() : [name, way] }
  function job(name) {
    const by = (...way) => work.bind(null, name, ...way)
    const lazy = (way) => ({ then: by(way, 'resolves') })
    const items = gate.return([1])
    return Bluebird.all([
      gate.then(by('then')), gate.throw(new Error()).catch(by('catch')), gate.finally(by('finally')), items.spread(by('spread')),
      items.map(by('map')), Bluebird.map(items, by('static map')), items.filter(by('filter')), items.each(by('each')),
      Bluebird.join(1, 2, by('join')), gate.return(lazy('lazy')), items.map(Object.bind(null, lazy('lazy map'))),
    ])
  }
  ${JSON.stringify(NAMES)}.forEach((name) => job(name))`

const OBSERVER = `const Bluebird = require('bluebird')
  const storage = new (require('node:async_hooks').AsyncLocalStorage)()
  Bluebird.config({ cancellation: true })
  function observe(name) {
    const cancelled = new Bluebird(() => {})
    cancelled.reflect().then((state) => console.log(name, 'cancelled:', state.isCancelled()))
    cancelled.cancel()
    queueMicrotask(() => console.log(name, 'microtask'))
    Bluebird.resolve().bind({ name }).then(function () { console.log(this, storage.getStore(), new Error().stack) })
    const noisy = { get then() { console.log(name, 'then is read') } }
    const lazy = { then(resolve) { console.log(name, 'lazy starts'); resolve(1) } }
    const broken = { then() { throw new Error('broken') } }
    const watched = new Proxy({}, new Proxy({}, { get: (_, trap) => void console.log(name, trap) }))
    for (const result of [watched, noisy, lazy, broken, Promise.resolve(2), Bluebird.resolve(3)])
      Bluebird.resolve().then(() => result).then((value) => console.log(name, typeof value), ({ message }) => console.log(name, message))
    Bluebird.map([1], 'no function').catch(({ message }) => console.log(message))
  }
  for (const name of ['a', 'b']) storage.run(name, observe, name)
  console.log(Bluebird.map.name, Bluebird.map.length, Object.keys(Bluebird), Object.keys(Bluebird.prototype))`

function appWith(t, version, source) {
  const app = new App(t, { 'src/app.cjs': source }, { deep: true })
  app.link('node_modules/bluebird', installed('bluebird', version))
  return app
}
const traced = (app) => app.node(['--require', 'tracer/register', 'src/app.cjs'])

for (const [version, library] of [
  ['3.7.2', "require('bluebird')"],
  ['3.7.2', "require('bluebird').getNewLibraryCopy()"],
  ['3.5.1', "require('bluebird')"],
  ['2.11.0', "require('bluebird')"],
]) {
  test(`a handler of ${library} ${version} is under the call that added it`, async (t) => {
    const app = appWith(t, version, jobsOn(library))
    const { exit, stderr } = await traced(app)
    assert.equal(exit, 0, stderr)
    const calls = app.calls()
    const jobOf = ({ parent }) => calls.find(({ id, name }) => id === parent && name === 'job')?.args[0]
    const seen = calls.filter(({ name }) => name === 'work').map((call) => [...call.args.slice(0, 2), jobOf(call)])
    assert.deepEqual(seen.sort(), NAMES.flatMap((name) => WAYS.map((way) => [name, way, name])).sort())
  })
}

test('an app on Bluebird sees the order, storage, stacks and cancellations that it sees untraced', async (t) => {
  const app = appWith(t, '3.7.2', OBSERVER)
  const { stdout } = await app.node(['src/app.cjs'])
  assert.match(stdout, /b cancelled: true/)
  assert.equal((await traced(app)).stdout, stdout)
})
