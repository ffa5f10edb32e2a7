import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, jsonLines, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const NEVER_SAMPLED = { deep: true, http: true, sample: 1e-9, budget: 0.5, capture: { locals: true } }
const SHOP = `const http = require('http'), { setTimeout: sleep } = require('timers/promises')
  function price(id) {
    const stock = id % 50 ? { net: id } : undefined
    return stock.net
  }
  async function lookUp(id) { await null; return price(id) }
  async function archive() { await sleep(400) }
  async function handle(req, res) {
    const [, what, id] = req.url.split('/')
    if (what === 'hang') await new Promise(() => {})
    if (what === 'slow') await archive()
    if (what === 'crash') price(0)
    if (what === 'later') setTimeout(price, 200, 100)
    if (what === 'price') await lookUp(Number(id)).catch(() => (res.statusCode = 500))
    res.end(what === 'stats' ? JSON.stringify(require('tracer').stats()) : '')
  }
  const server = http.createServer(handle).listen(0, '127.0.0.1', () => console.log(server.address().port))`

async function openShop(t, config) {
  const app = new App(t, { 'src/shop.cjs': SHOP }, { ...NEVER_SAMPLED, ...config })
  const live = await startLive(app)
  const ask = (path) => fetch(`http://127.0.0.1:${Number(live.output.stdout)}${path}`).then((reply) => reply.text())
  const findings = async (file) => jsonLines((await app.cli('explain', file, '--json')).stdout)
  return { app, live, ask, findings }
}

describe('keep', { concurrency: 2 }, () => {
  for (const [mode, budget] of Object.entries({ 'only counted': 0.5, timed: undefined })) {
    test(`a failure among calls that are ${mode} has its frames, lines and variables`, async (t) => {
      const { app, ask, findings } = await openShop(t, { budget, keep: { errors: true } })
      for (let id = 1; id <= 60; id++) await ask(`/price/${id}`)
      await until(() => app.named('GET').length > 0, 'the failed request')
      const calls = app.calls()
      const described = ({ name, parent, at, locals, args }) => ({
        name,
        parent: calls.find(({ id }) => id === parent)?.name,
        at,
        values: locals ?? args,
      })
      assert.deepEqual(calls.map(described), [
        { name: 'price', parent: 'lookUp', at: 4, values: { id: 50, stock: { $type: 'undefined' } } },
        { name: 'lookUp', parent: 'GET', at: 6, values: { id: 50 } },
        { name: 'GET', parent: undefined, at: undefined, values: [{ method: 'GET', url: '/price/50' }] },
      ])
      const [{ place, failedRequest }, ...others] = await findings('trace.jsonl')
      assert.deepEqual({ place, failedRequest, others }, { place: 'src/shop.cjs:4', failedRequest: true, others: [] })
    })
  }

  test('of a storm of errors it keeps ten a second, and counts all', async (t) => {
    const { app, ask } = await openShop(t, { keep: { errors: true } })
    const startedAt = performance.now()
    for (let count = 0; count < 300; count++) await ask('/price/0')
    const { calls, errors } = JSON.parse(await ask('/stats')).find(({ id }) => id.endsWith('#price'))
    const kept = app.named('price').length
    assert.deepEqual({ calls, errors }, { calls: 300, errors: 300 })
    assert.ok(kept >= 10 && kept <= 10 * (1 + (performance.now() - startedAt) / 1000), `${kept} were kept`)
  })

  test('after a slow request, the next like it is recorded whole, and others are not', async (t) => {
    const { app, ask, findings } = await openShop(t, { keep: { slowerThan: 350 } })
    for (const path of ['/slow/1', '/price/1', '/slow/2']) await ask(path)
    const slow = () => app.named('GET').filter(({ args }) => args[0].url.startsWith('/slow'))
    await until(() => slow().length === 2, 'both slow requests')
    assert.deepEqual(
      slow().map(({ undrawn }) => undrawn),
      [true, undefined],
    )
    assert.deepEqual(
      { archive: app.named('archive').length, price: app.named('price').length },
      { archive: 1, price: 0 },
    )
    assert.equal((await findings('trace.jsonl'))[0].place, 'src/shop.cjs:7')
  })

  test("a crash is in the recorder's dump", async (t) => {
    const { live, ask, findings } = await openShop(t, { keep: { errors: true }, outputs: [{ type: 'recorder' }] })
    await ask('/crash').catch(() => {})
    assert.equal((await live.ended).exit, 1)
    const [{ place, uncaught, path }] = await findings('tracer-dump.jsonl')
    assert.deepEqual(
      { place, uncaught, path },
      { place: 'src/shop.cjs:4', uncaught: true, path: ['node:http#GET', 'src/shop.cjs#handle', 'src/shop.cjs#price'] },
    )
  })

  test('a slow request and a hung one are findings of a dump, though their calls are not known', async (t) => {
    const config = { keep: { slowerThan: 350 }, control: 'observe', outputs: [{ type: 'recorder' }] }
    const { live, ask, findings } = await openShop(t, config)
    ask('/hang').catch(() => {})
    await until(async () => (await live.rows('pending')).length > 0, 'the hung request')
    await ask('/slow')
    await live.cli('dump')
    const [{ finding, count, detail }] = await findings('tracer-dump.jsonl')
    assert.deepEqual({ finding, count }, { finding: 'slow', count: 2 })
    assert.match(detail, /^GET had no answer after .*; it was not sampled/)
  })

  test('of like errors, the one that ended the process is shown', async (t) => {
    const { live, ask, findings } = await openShop(t, { keep: { errors: true }, outputs: [{ type: 'recorder' }] })
    await ask('/price/50')
    await ask('/later')
    await live.ended
    const [{ locals, uncaught }] = await findings('tracer-dump.jsonl')
    assert.deepEqual({ id: locals.id, uncaught }, { id: 100, uncaught: true })
  })

  test('pending has a request that was not sampled', async (t) => {
    const { live, ask } = await openShop(t, { control: 'observe' })
    ask('/hang').catch(() => {})
    const rows = await until(
      async () => (await live.rows('pending')).find(({ kind }) => kind === 'request'),
      'the request',
    )
    assert.deepEqual(rows.args, [{ method: 'GET', url: '/hang' }])
  })
})

describe('with a budget and a sample', { concurrency: 2 }, () => {
  const LIBRARY = `exports.leaf = (n) => { if (n % 7 === 0) throw new Error('no'); return n }
    exports.step = async (n) => { await new Promise(setImmediate); try { exports.leaf(n) } catch {} }
    exports.job = async (n) => { await exports.step(n); await exports.step(n) }`
  const STATS = `console.log(JSON.stringify(require('tracer').stats().map(({ id, calls, errors }) => ({ id, calls, errors }))))`
  const COUNTS = [
    { id: 'src/lib.cjs#job', calls: 700, errors: 0 },
    { id: 'src/lib.cjs#leaf', calls: 1400, errors: 200 },
    { id: 'src/lib.cjs#step', calls: 1400, errors: 0 },
  ]
  // On a busy machine the budget would rightly pause sampling. This clock moves a microsecond at each reading.
  const STEADY_CLOCK = `let readings = 0
    process.hrtime = Object.assign(() => [0, 1000 * ++readings], { bigint: process.hrtime.bigint })`
  const appOf = (t, entry, config) =>
    new App(
      t,
      { 'app.cjs': entry, 'src/lib.cjs': LIBRARY, 'clock.cjs': STEADY_CLOCK },
      { sample: 0.1, budget: 1, ...config },
    )
  const runSteadily = (app) => app.run({ nodeArgs: ['--require', './clock.cjs'] })
  const countsIn = (stdout) =>
    JSON.parse(stdout)
      .filter(({ id }) => id.startsWith('src'))
      .sort((a, b) => a.id.localeCompare(b.id))

  for (const mode of [{ deep: true }, {}]) {
    test(`counts are exact, and a sampled request is whole among others, with ${JSON.stringify(mode)}`, async (t) => {
      const entry = `const { job } = require('./src/lib.cjs')
        const server = require('http').createServer((req, res) => job(Number(req.url.slice(1))).then(() => res.end()))
        server.listen(0, '127.0.0.1', async () => {
          const ask = (n) => fetch('http://127.0.0.1:' + server.address().port + '/' + n).then((reply) => reply.text())
          for (let n = 0; n < 700; n += 10) await Promise.all(Array.from({ length: 10 }, (_, i) => ask(n + i)))
          ${STATS}
          server.close()
        })`
      const app = appOf(t, entry, { ...mode, http: true })
      assert.deepEqual(countsIn(await runSteadily(app)), COUNTS)
      const calls = app.calls()
      const childrenOf = ({ id }) => calls.filter(({ parent }) => parent === id)
      const treeOf = (call) => `${call.name}(${childrenOf(call).map(treeOf)})`
      const sampled = calls.filter(({ kind }) => kind === 'request')
      assert.ok(sampled.length > 10 && sampled.length < 200, `${sampled.length} were sampled`)
      assert.deepEqual([...new Set(sampled.map(treeOf))], ['GET(job(step(leaf()),step(leaf())))'])
      assert.equal(app.named('job').length, sampled.length)
    })
  }

  test('a job outside any request is sampled too', async (t) => {
    const entry = `const { job } = require('./src/lib.cjs')
      ;(async () => { for (let n = 0; n < 700; n++) await job(n); ${STATS} })()`
    const app = appOf(t, entry, { deep: true })
    assert.deepEqual(countsIn(await runSteadily(app)), COUNTS)
    const jobs = app.named('job').length
    assert.ok(jobs > 10 && jobs < 200, `${jobs} were sampled`)
    assert.equal(app.parentsOf('step').filter((name) => name === 'job').length, 2 * jobs)
  })
})
