// Which requests have spans, and which of those are errors.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, JSONL } from '../support/app.mjs'
import { receiver } from '../support/spans.mjs'

const KIT = `import http from 'node:http'
  import { once } from 'node:events'
  const serve = async (handler) => {
    const server = http.createServer(handler).listen(0, '127.0.0.1').unref()
    await once(server, 'listening')
    return 'http://127.0.0.1:' + server.address().port
  }\n`
const [SERVER, CLIENT] = [2, 3]

async function run(t, code, { env, ...config } = {}) {
  const { spans, outputs } = await receiver(t)
  const app = new App(t, { 'src/app.mjs': KIT + code }, { http: true, outputs: [...outputs, JSONL], ...config })
  return { spans, app, stdout: await app.run({ env }) }
}

describe('spans of requests', { concurrency: 2 }, () => {
  for (const [sampler, flags, isSent] of [
    ['', '00', false],
    ['', '01', true],
    ['always_on', '00', true],
    ['parentbased_always_off', '01', true],
    ['always_off', '01', false],
  ]) {
    test(`the sampler "${sampler}" with a caller's flags of ${flags}`, async (t) => {
      const traceId = 'a'.repeat(32)
      const code = `const next = await serve((request, response) => response.end(request.headers.traceparent))
        const url = await serve(async function front(_, response) { response.end(await (await fetch(next)).text()) })
        console.log(await (await fetch(url, { headers: { traceparent: '00-${traceId}-${'b'.repeat(16)}-${flags}' } })).text())`
      const config = { deep: true, http: { propagate: ['127.0.0.1'] }, env: { OTEL_TRACES_SAMPLER: sampler } }
      const { spans, app, stdout } = await run(t, code, config)
      assert.match(stdout, new RegExp(`^00-${traceId}-\\w{16}-0${Number(isSent)}\n`))
      assert.equal(
        spans.some((span) => span.traceId === traceId || span.name.endsWith('front')),
        isSent,
      )
      assert.ok(
        app.calls().some(({ name }) => name.endsWith('front')),
        'other outputs still have it',
      )
    })
  }

  test('a 5xx is an error with no description and no exception', async (t) => {
    const { spans } = await run(t, 'await fetch(await serve((_, response) => response.writeHead(503).end()))')
    assert.deepEqual(
      spans.map(({ status, events, attributes }) => [status, events, attributes['error.type']]),
      Array(2).fill([{ code: 2 }, undefined, '503']),
    )
  })

  test('a request that its caller calls off is no error, unlike one that fails or runs out of time', async (t) => {
    const code = `let act, left
      const url = await serve((request, response) => { left = once(response, 'close'); act(request.socket) })
      const late = new DOMException('late', 'TimeoutError')
      const ways = {
        abort: (stop) => stop.abort(),
        reason: (stop) => stop.abort(new Error('not needed')),
        text: (stop) => stop.abort('not needed'),
        timeout: (stop) => stop.abort(late),
        hangUp: (_, socket) => socket.destroy(),
        reset: (_, socket) => socket.resetAndDestroy(),
        garbage: (_, socket) => socket.end('nonsense\\r\\n\\r\\n'),
      }
      for (const [name, way] of Object.entries(ways)) {
        const stop = new AbortController()
        act = (socket) => way(stop, socket)
        await fetch(url + '/fetch/' + name, { signal: stop.signal }).catch(() => {})
        await left
      }
      const more = {
        destroy: (_, __, request) => request.destroy(),
        oldAbort: (_, __, request) => request.abort(),
        ownError: (_, __, request) => request.destroy(new Error('broken')),
        idle: (_, __, request) => request.setTimeout(1, () => request.destroy()),
      }
      for (const [name, way] of Object.entries({ ...ways, ...more })) {
        const stop = new AbortController()
        const request = http.get(url + '/http/' + name, { signal: stop.signal }).on('error', () => {})
        act = (socket) => way(stop, socket, request)
        await new Promise((done) => request.on('close', done))
        await left
      }
      process.exit()`
    const { spans } = await run(t, code)
    const clients = spans.filter(({ kind }) => kind === CLIENT)
    const pathsOf = (some) => some.map(({ attributes }) => new URL(attributes['url.full']).pathname).join(' ')
    assert.equal(clients.length, 18)
    assert.equal(
      pathsOf(clients.filter(({ status, events, attributes }) => !status && !events && !attributes['error.type'])),
      '/fetch/abort /fetch/reason /fetch/text /http/abort /http/reason /http/text /http/destroy /http/oldAbort',
    )
    assert.equal(clients.filter(({ status, events }) => status?.code === 2 && events).length, 10)
    const { status, events } = spans.find(({ kind }) => kind === SERVER)
    assert.deepEqual([status.code, events], [2, undefined], 'the server could not answer, and nothing was thrown')
  })
})
