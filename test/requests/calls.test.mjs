import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { appWithLibrary, JSONL, jsonLines, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'
import { freePort } from '../support/servers.mjs'

const LIBRARY = 'export function work(text) { return text }'
const CONFIG = { deep: true, http: true }
const serving = (server, client) => `import http from 'node:http'
  import http2 from 'node:http2'
  import { once } from 'node:events'
  const server = ${server}
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = 'http://127.0.0.1:' + server.address().port
  ${client}
  server.close()
  server.closeAllConnections?.()`
const ofKind = (app, wanted) => app.calls().filter(({ kind }) => kind === wanted)

describe('requests', { concurrency: 2 }, () => {
  test('a body that comes late is read under its request, and the URL is redacted', async (t) => {
    const code = serving(
      "http.createServer((req, res) => { res.flushHeaders(); req.on('data', (part) => lib.work('' + part)).on('end', () => res.end()) })",
      `const request = http.request(url + '/a?token=made-up-1&page=2', { method: 'POST' })
       request.flushHeaders()
       const [response] = await once(request, 'response')
       request.end('late')
       await once(response.resume(), 'end')`,
    )
    const app = appWithLibrary(t, LIBRARY, code, CONFIG)
    await app.run()
    assert.deepEqual(app.parentsOf('work'), ['POST'])
    assert.doesNotMatch(app.read(JSONL.file), /made-up-1/)
    assert.equal(app.read(JSONL.file).match(/page=2/g).length, 2)
  })

  test("a request's self time leaves out a handler that outlives its middleware, live and in a report", async (t) => {
    const library = `export function middleware(next) { next() }
      export async function handler(res) { await new Promise((done) => setTimeout(done, 100)); res.end() }`
    const code = serving(
      'http.createServer((req, res) => lib.middleware(() => lib.handler(res)))',
      `await (await fetch(url)).text()
       process.on('exit', () => console.log(JSON.stringify(stats())))`,
    )
    const app = appWithLibrary(t, library, `import { stats } from 'tracer'\n${code}`, CONFIG)
    const live = JSON.parse(await app.run())
    for (const rows of [live, jsonLines((await app.cli('report', JSONL.file, '--json')).stdout)]) {
      const { selfMs, totalMs } = rows.find(({ id }) => id === 'node:http#GET')
      assert.ok(selfMs <= totalMs - 90, `${selfMs} of ${totalMs}`)
    }
  })

  test('HTTP/2', async (t) => {
    const code = serving(
      'http2.createServer((req, res) => res.writeHead(201).end(lib.work(req.url)))',
      `const session = http2.connect(url)
       await Promise.all(['/a', '/b'].map((path) => once(session.request({ ':path': path }).resume(), 'end')))
       session.close()`,
    )
    const app = appWithLibrary(t, LIBRARY, code, CONFIG)
    await app.run()
    for (const { args, parent } of app.named('work'))
      assert.ok(JSON.stringify(ofKind(app, 'request').find(({ id }) => id === parent).args).includes(args[0]))
    assert.equal(app.named('work').length, 2)
  })

  test('a failed connection and a client that leaves are errors', async (t) => {
    const dead = `http://127.0.0.1:${await freePort()}`
    const code = serving(
      'http.createServer()',
      `await fetch('${dead}').catch(() => {})
       await once(http.get('${dead}'), 'error')
       const request = http.get(url).on('error', () => {})
       const [, response] = await once(server, 'request')
       request.destroy()
       await once(response, 'close')`,
    )
    const app = appWithLibrary(t, LIBRARY, code, CONFIG)
    await app.run()
    assert.deepEqual(
      [...ofKind(app, 'fetch'), ...ofKind(app, 'request')].map(({ outcome }) => outcome),
      Array(4).fill('throw'),
    )
  })

  const SHOP = `import express from 'express'
    const server = express().get('/items/:id', (req, res) => res.end(lib.work(req.params.id))).get('/other', (_, res) => res.end(lib.work('other')))
      .listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port))`

  test('sample picks whole requests, and Prometheus has all of each route', async (t) => {
    const port = await freePort()
    const outputs = [JSONL, { type: 'prometheus', port }]
    const app = appWithLibrary(t, LIBRARY, SHOP, { ...CONFIG, sample: 0.5, outputs }, ['express'])
    const { output, child, ended } = await startLive(app)
    for (let id = 0; id < 60; id++) await (await fetch(`${output.stdout.trim()}/items/${id}`)).text()
    const metrics = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text()
    await until(async () => /_count\{[^}]*GET \/items\/:id[^}]*\} 60$/m.test(await metrics()), 'the metrics')
    await until(() => app.named('work').length > 0, 'the trace')
    child.kill()
    await ended
    const requests = ofKind(app, 'request').length
    assert.ok(requests < 60)
    assert.deepEqual(app.parentsOf('work').slice(0, requests), Array(requests).fill('GET /items/:id'))
  })

  test('watch --tree follows one route of a dormant server', async (t) => {
    const app = appWithLibrary(t, LIBRARY, SHOP, { ...CONFIG, outputs: [], control: 'observe' }, ['express'])
    const { output, startCli } = await startLive(app)
    const watch = startCli('watch', 'node:http#GET /items/:id', '--tree', '--json')
    await until(async () => {
      for (const path of ['/other', '/items/7']) await (await fetch(output.stdout.trim() + path)).text()
      return watch.output.stdout.includes('GET /items/:id') && watch.output.stdout.endsWith('\n')
    }, 'a request')
    const seen = jsonLines(watch.output.stdout).map(({ name, result }) => (name === 'work' ? result : name))
    assert.deepEqual([...new Set(seen)].sort(), ['7', 'GET /items/:id'])
  })
})
