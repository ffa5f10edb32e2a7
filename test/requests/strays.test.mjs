import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App } from '../support/app.mjs'

// Its one timer has the context of the first request.
const POOL = `const waiting = []
  let timer
  exports.query = (callback) => {
    waiting.push(callback)
    timer ??= setInterval(() => waiting.splice(0).forEach((each) => each()), 1).unref()
  }`

async function urlsAbove(t, handlers, names, urls) {
  const source = `const http = require('http'), { query } = require('pool')
    ${handlers}
    const server = http.createServer(route).listen(0, '127.0.0.1', async () => {
      const get = (url) => fetch('http://127.0.0.1:' + server.address().port + url).then((answer) => answer.text())
      ${urls}
      server.close().closeAllConnections()
    })`
  const app = new App(
    t,
    { 'app.cjs': source, 'node_modules/pool/index.js': POOL },
    { include: ['**'], deep: true, http: true },
  )
  await app.run()
  const byId = new Map(app.calls().map((call) => [call.id, call]))
  const rootOf = (call) => (call.parent === null ? call : rootOf(byId.get(call.parent)))
  return names.map((name) => app.named(name).map((call) => rootOf(call).args[0].url))
}

test('a handler that a pool calls in an old context is back under its own request, with its callees', async (t) => {
  const handlers = `function save() {}
    async function show(req, res) { await 0; save(); res.end() }
    function route(req, res) { query(function loaded() { show(req, res) }) }`
  const found = await urlsAbove(t, handlers, ['show', 'save'], "for (const url of ['/a', '/b', '/c']) await get(url)")
  assert.deepEqual(found, [
    ['/a', '/b', '/c'],
    ['/a', '/b', '/c'],
  ])
})

test('a request that answers another keeps that call', async (t) => {
  const handlers = `let first
    function notify(req, res) { res.end() }
    function route(req, res) {
      if (!first) return void (first = [req, res])
      res.end()
      notify(...first)
    }`
  const urls =
    "const poll = get('/poll'); while (!first) await new Promise(setImmediate); await get('/send'); await poll"
  assert.deepEqual(await urlsAbove(t, handlers, ['notify'], urls), [['/send']])
})
