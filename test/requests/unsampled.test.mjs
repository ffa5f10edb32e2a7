import assert from 'node:assert/strict'
import net from 'node:net'
import { describe, test } from 'node:test'
import { App, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'
import { freePort } from '../support/servers.mjs'

const NEVER_SAMPLED = { deep: true, http: true, sample: 1e-9, budget: 0.5, control: 'observe' }
const SERVER = `const app = require('express')(), held = []
  app.get('/items/:id', (req, res) => res.sendStatus(req.params.id === 'bad' ? 503 : 200))
  app.get('/held/:id', (req, res) => { held.push(res); console.error('held', held.length) })
  app.get('/release', (req, res) => { for (const each of held.splice(0)) each.end(); res.end() })
  app.get('/hang', (req, res) => console.error('hangs'))
  app.get('/events', (req, res) => { res.write('first'); setTimeout(() => res.end(), 1000) })
  app.get('/toggle', (req, res) => {
    const { disable, enable } = require('tracer')
    disable()
    setTimeout(() => (enable(), res.end()), 500)
  })
  const parse = () => { throw new Error('bad body') }
  app.post('/late', (req, res) => { console.error('reads'); req.resume().on('end', () => { try { parse() } catch { res.end() } }) })
  app.get('/stack', (req, res) => { res.end(new Error().stack.split('\\n')[1]); delete Error.prepareStackTrace })
  app.get('/stats', (req, res) => res.json(require('tracer').stats()))
  const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port))`

async function openServer(t, config) {
  const app = new App(t, { 'src/server.cjs': SERVER }, { ...NEVER_SAMPLED, ...config }, ['express'])
  const live = await startLive(app)
  const port = Number(live.output.stdout)
  const ask = (path) => fetch(`http://127.0.0.1:${port}${path}`).then((reply) => reply.text())
  async function countsOf(route) {
    const row = JSON.parse(await ask('/stats')).find(({ id }) => id === `node:http#GET ${route}`)
    return row && { calls: row.calls, errors: row.errors }
  }
  return { app, live, port, ask, countsOf }
}

describe('a request that is not sampled', { concurrency: 2 }, () => {
  test('is counted under its route', async (t) => {
    const { ask, countsOf } = await openServer(t)
    await Promise.all(Array.from({ length: 100 }, (_, id) => ask(`/items/${id % 10 ? id : 'bad'}`)))
    assert.deepEqual(await countsOf('/items/:id'), { calls: 100, errors: 10 })
  })

  test("is in Prometheus's histogram", async (t) => {
    const port = await freePort()
    const { ask } = await openServer(t, { outputs: [{ type: 'recorder' }, { type: 'prometheus', port }] })
    for (const id of [1, 2, 'bad']) await ask(`/items/${id}`)
    const scrape = () =>
      fetch(`http://127.0.0.1:${port}/metrics`).then(
        (reply) => reply.text(),
        () => '',
      )
    await until(async () => /_count\{.*GET \/items\/:id"\} 3$/m.test(await scrape()), 'the three requests')
    assert.match(await scrape(), /errors_total\{.*GET \/items\/:id"\} 1$/m)
  })

  test('ends when another request answers it', async (t) => {
    const { live, ask, countsOf } = await openServer(t)
    for (let round = 1; round <= 5; round++) {
      const held = [1, 2, 3].map((id) => ask(`/held/${id}`))
      await until(() => live.output.stderr.split('held 3').length > round, 'the held requests')
      await Promise.all([ask('/release'), ...held])
    }
    assert.deepEqual(await countsOf('/held/:id'), { calls: 15, errors: 0 })
    assert.deepEqual(await live.rows('pending'), [])
  })

  test('is kept as a failure when its client leaves', async (t) => {
    const { app, live, port, countsOf } = await openServer(t, { keep: { errors: true } })
    const socket = net.connect(port, '127.0.0.1')
    socket.write('GET /hang HTTP/1.1\r\nHost: localhost\r\n\r\n')
    await until(() => live.output.stderr.includes('hangs'), 'the request')
    socket.destroy()
    const { outcome, args, undrawn } = await until(() => app.named('GET /hang')[0], 'its record')
    assert.deepEqual(
      { outcome, args, undrawn },
      { outcome: 'throw', args: [{ method: 'GET', url: '/hang' }], undrawn: true },
    )
    assert.deepEqual(await countsOf('/hang'), { calls: 1, errors: 1 })
  })

  test('is counted though recording was off for a part of it', async (t) => {
    const { ask, countsOf } = await openServer(t)
    await ask('/toggle')
    assert.deepEqual(await countsOf('/toggle'), { calls: 1, errors: 0 })
  })

  test('is the parent of a failure in its late body, with propagate', async (t) => {
    const { app, live, port } = await openServer(t, { http: { propagate: ['127.0.0.1'] }, keep: { errors: true } })
    const socket = net.connect(port, '127.0.0.1')
    t.after(() => socket.destroy())
    socket.write('POST /late HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\n')
    await until(() => live.output.stderr.includes('reads'), 'the request')
    socket.write('{}')
    const { id } = await until(() => app.named('POST /late')[0], 'its record')
    assert.equal(app.named('parse')[0].parent, id)
  })

  test('sees true columns in stacks after the app has deleted the formatter', async (t) => {
    const { ask } = await openServer(t)
    const frames = [await ask('/stack'), await ask('/stack'), await ask('/stack')]
    const column =
      SERVER.split('\n')
        .find((line) => line.includes('/stack'))
        .indexOf('new Error') + 1
    for (const frame of frames) assert.match(frame, new RegExp(`:${column}\\)?$`))
  })

  test('is not slow if it streams', async (t) => {
    const { app, ask, countsOf } = await openServer(t, { keep: { slowerThan: 500 } })
    await ask('/events')
    assert.deepEqual(await countsOf('/events'), { calls: 1, errors: 0 })
    assert.deepEqual(app.named('GET /events'), [])
  })
})
