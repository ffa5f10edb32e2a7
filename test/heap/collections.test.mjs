// Collections that keep growing: the verdict in-process, and the finding from real servers.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { CollectionWatch } from '../../dist/heap/collections/watch.js'
import { App, jsonLines } from '../support/app.mjs'

const row = (id) => ({ id, text: 'x'.repeat(20_000) })

/** `work` is done once in each tick. */
function grownAfter(ticks, collection, work) {
  function* search() {
    yield [{ collection, name: 'kept', module: 'a.js' }]
  }
  const watch = new CollectionWatch(search, () => 0)
  for (let tick = 1; tick <= ticks; tick++) {
    work(collection, tick)
    watch.tick(tick)
  }
  return watch.grown()
}

const shared = row(0)
for (const [what, isLeak, collection, work] of [
  ['a map', true, new Map(), (map, id) => map.set(id, row(id))],
  ['an array', true, [], (list, id) => list.push(row(id))],
  ['a plain object', true, {}, (table, id) => Object.assign(table, { [id]: row(id) })],
  ['lists in a map', true, new Map([0, 1, 2].map((key) => [key, []])), (map, id) => map.get(id % 3).push(row(id))],
  ['a cache that fills up', false, new Map(), (map, id) => map.set(id % 200, row(id))],
  ['a burst', false, [], (list, id) => id > 100 && id < 220 && list.push(row(id))],
  ['small entries', false, new Set(), (set, id) => set.add(id)],
  ['entries that share one large value', false, [], (list) => list.push({ shared })],
])
  test(`${what} ${isLeak ? 'grows' : 'is left alone'}`, () =>
    assert.equal(grownAfter(300, collection, work).length, Number(isLeak)))

test('a short run tells nothing', () => {
  const addMany = (list) => list.push(...Array.from({ length: 50 }, (_, id) => row(id)))
  assert.deepEqual(grownAfter(15, [], addMany), [])
})

test('no getter and no trap runs', () => {
  const refuse = () => assert.fail('the app has run')
  const entry = (id) =>
    Object.defineProperty({ ...row(id), proxy: new Proxy({}, { ownKeys: refuse }) }, 'lazy', {
      get: refuse,
      enumerable: true,
    })
  assert.equal(grownAfter(100, [], (list, id) => list.push(entry(id))).length, 1)
})

const DRIVER = `const http = require('http')
  exports.load = (id) => new Promise((done) => setTimeout(() => done({ id, text: Buffer.alloc(30000) }), 1))
  exports.Lru = class Lru { kept = new Map(); set(key, value) { this.kept.set(key, value) } }
  exports.serve = (handle) => {
    const server = http.createServer((request, response) => handle(request.url).then(() => response.end()))
    server.listen(0, '127.0.0.1', async () => {
      for (let id = 0; id < 100; id++) {
        await (await fetch('http://127.0.0.1:' + server.address().port + '/' + id)).text()
        await new Promise((done) => setTimeout(done, 50))
      }
      server.close()
    })
  }`

async function leaksOf(t, entry, source) {
  const app = new App(t, { [entry]: source, 'node_modules/driver/index.js': DRIVER }, null)
  assert.equal((await app.cli('run', '--out', 'trace.jsonl', entry)).exit, 0)
  const findings = jsonLines((await app.cli('explain', 'trace.jsonl', '--json')).stdout)
  return findings.flatMap(({ finding, id, place }) => (finding === 'memory' ? `${id} ${place}` : []))
}

test("rows that a service's field keeps are found at the line that adds them", async (t) => {
  const source = `const { load, serve } = require('driver')
    class Pages {
      constructor() { this.pages = new Map() }
      async get(url) {
        const page = await load(url)
        this.pages.set(url, page)
      }
    }
    { const service = new Pages(); serve((url) => service.get(url)) }`
  assert.deepEqual(await leaksOf(t, 'app.cjs', source), ['app.cjs#Pages.get app.cjs:6'])
})

test("a module's variable is found, and a package's cache or one with a limit is not", async (t) => {
  const source = `import driver from 'driver'
    const [state, kept, recent] = [{ history: [] }, new driver.Lru(), new Map()]
    async function handle(url) {
      const page = await driver.load(url)
      kept.set(url, page)
      remember(url, page)
      state.history.push(page)
    }
    function remember(url, page) {
      if (recent.size > 500) recent.clear()
      recent.set(url, page)
    }
    driver.serve(handle)`
  assert.deepEqual(await leaksOf(t, 'app.mjs', source), ['app.mjs#handle app.mjs:7'])
})
