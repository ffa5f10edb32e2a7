import assert from 'node:assert/strict'
import { json } from 'node:stream/consumers'
import { describe, test } from 'node:test'
import { App, JSONL, nodeMajor } from '../support/app.mjs'
import { listen } from '../support/servers.mjs'

const KIT = `import http from 'node:http'
  import http2 from 'node:http2'
  import net from 'node:net'
  import { once } from 'node:events'
  import { text } from 'node:stream/consumers'
  const serve = async (server) => (await once(server.listen(0, '127.0.0.1').unref(), 'listening'), server.address().port)
  const send = (port, options) => http.request({ host: '127.0.0.1', port, agent: false, ...options })
  const answer = async (request) => text((await once(request, 'response'))[0])
  const ask = (port, options) => answer(send(port, options).end())\n`
const appOf = (t, code, config) => new App(t, { 'app.mjs': KIT + code }, { http: true, ...config })
const ofKind = (app, wanted) => app.calls().filter(({ kind }) => kind === wanted)

async function collector(t) {
  const spans = []
  const { port } = await listen(t, async (request, response) => {
    for (const { scopeSpans } of (await json(request)).resourceSpans) spans.push(...scopeSpans[0].spans)
    response.end('{}')
  })
  return { spans, output: { type: 'otel', endpoint: `http://127.0.0.1:${port}` } }
}

describe('requests', { concurrency: 2 }, () => {
  test('the app sees no listener of the tracer, and may remove all', async (t) => {
    const app = appOf(
      t,
      `const look = (it) => (console.log(it.eventNames().map((name) => String(name) + it.listenerCount(name)).join()), it)
       await answer(look(send(await serve(http.createServer((_, res) => look(res).removeAllListeners('close').end())))).end())
       const server = http2.createServer().on('stream', (stream) => look(stream).respond({}, { endStream: true }))
       const session = http2.connect('http://127.0.0.1:' + await serve(server))
       await once(session.request().resume(), 'close')
       session.close()`,
    )
    assert.equal(await app.run(), (await app.untraced()).stdout)
    assert.deepEqual(
      app.calls().map(({ outcome }) => outcome),
      ['return', 'return', 'return'],
    )
  })

  test('a 500 is an error though a framework has replaced headersSent', async (t) => {
    const app = appOf(
      t,
      `await ask(await serve(http.createServer((_, res) => Object.defineProperty(res, 'headersSent', { value: false }).writeHead(500).end())))`,
    )
    await app.run()
    const [{ outcome, error }] = ofKind(app, 'request')
    assert.deepEqual({ outcome, message: error.message }, { outcome: 'throw', message: 'status 500' })
  })

  test('an upgrade and a tunnel end with their status', async (t) => {
    const app = appOf(
      t,
      `import { createHash } from 'node:crypto'
       const accept = (key) => createHash('sha1').update(key + '258EAFA5-E914-47DA-95CA-C5AB0DC85B11').digest('base64')
       const port = await serve(http.createServer()
         .on('connect', (_, socket) => socket.end('HTTP/1.1 200 OK\\r\\n\\r\\n'))
         .on('upgrade', (req, socket) => socket.end('HTTP/1.1 101 OK\\r\\nConnection: Upgrade\\r\\nUpgrade: websocket\\r\\nSec-WebSocket-Accept: ' + accept(req.headers['sec-websocket-key']) + '\\r\\n\\r\\n')))
       await once(send(port, { method: 'CONNECT', path: '127.0.0.1:' + port }).end(), 'connect')
       await once(send(port, { headers: { connection: 'upgrade', upgrade: 'websocket' } }).end(), 'upgrade')
       await once(new WebSocket('ws://127.0.0.1:' + port), 'open')
       process.exit()`,
    )
    await app.run({ nodeArgs: nodeMajor < 22 ? ['--experimental-websocket', '--no-warnings'] : [] })
    assert.deepEqual(
      ofKind(app, 'fetch').map(({ result }) => result?.status),
      [200, 101, 101],
    )
  })

  test('an outgoing request is named by where the app connects', async (t) => {
    const app = appOf(
      t,
      `const port = await serve(http.createServer((_, res) => res.end()))
       for (const options of [{ headers: { host: 'marker.test' } }, { headers: { Host: '127.0.0.1:7' } }, { headers: ['Host', 'marker.test'] },
         { path: 'http://marker.test/' }, { agent: undefined, createConnection: () => net.connect(port, '127.0.0.1') }]) await ask(port, options)
       console.log(port)`,
    )
    const port = Number(await app.run())
    assert.deepEqual(
      ofKind(app, 'fetch').map(({ name }) => name),
      Array(5).fill(`GET 127.0.0.1:${port}`),
    )
  })

  const PARENT = `00-${'a'.repeat(32)}-${'b'.repeat(16)}`
  const entries = Array.from({ length: 7 }, (_, at) => `k${at}=${'v'.repeat(97)}`)
  /** What a service passes on, twice, for each set of headers. It does so once a late body has come. */
  async function passedOn(t, config, ...sets) {
    const app = appOf(
      t,
      `const back = await serve(http.createServer(({ headers }, res) => res.setHeader('connection', 'close').end(JSON.stringify({ parent: headers.traceparent, state: headers.tracestate }))))
       const front = await serve(http.createServer((req, res) => {
         res.flushHeaders()
         req.resume().on('end', async () => res.end('[' + await Promise.all([ask(back), fetch('http://127.0.0.1:' + back).then((reply) => reply.text())]) + ']'))
       }))
       for (const headers of ${JSON.stringify(sets)}) {
         const request = send(front, { host: 'localhost', family: 4, method: 'POST', headers })
         request.on('response', () => request.end('late')).flushHeaders()
         console.log(await answer(request))
       }`,
      { http: { propagate: ['127.0.0.1'] }, ...config },
    )
    return (await app.run())
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
  }

  for (const [name, outputs] of Object.entries({ 'no otel output': [JSONL], 'no output at all': [] }))
    test(`a trace goes on with ${name}, and a long tracestate loses whole entries`, async (t) => {
      const tracestate = [`long=${'v'.repeat(130)}`, ...entries].join(' ,\t')
      const sets = [{ traceparent: `${PARENT}-ff`, tracestate }, { traceparent: `${PARENT}-00` }]
      const [first, second] = await passedOn(t, { outputs }, ...sets)
      assert.deepEqual(first, Array(2).fill({ parent: `${PARENT}-03`, state: entries.slice(0, 5).join() }))
      assert.deepEqual(second, Array(2).fill({ parent: `${PARENT}-00` }))
    })

  test('a request that is not sampled passes its trace on or starts one, and a sampled one keeps the random flag', async (t) => {
    const config = { sample: 1e-9, outputs: [(await collector(t)).output] }
    const [undrawn, fresh, sampled] = await passedOn(
      t,
      config,
      { traceparent: `${PARENT}-02` },
      {},
      { traceparent: `${PARENT}-03` },
    )
    assert.deepEqual(undrawn, Array(2).fill({ parent: `${PARENT}-02` }))
    assert.match(fresh[0].parent, /^00-(?!a{32})\w{32}-\w{16}-00$/)
    assert.deepEqual(fresh[1], fresh[0])
    for (const { parent } of sampled) assert.match(parent, /^00-a{32}-(?!b{16})\w{16}-03$/)
  })

  for (const strings of [true, false])
    test(`spans follow the HTTP conventions with results off, and strings: ${strings}`, async (t) => {
      const { spans, output } = await collector(t)
      const code = `await ask(await serve(http.createServer((_, res) => res.writeHead(404).end())), { method: 'NOTIFY' })`
      await appOf(t, code, { outputs: [output], capture: { result: false, strings } }).run()
      const [server, client] = [2, 3].map((wanted) => {
        const { name, status, attributes } = spans.find(({ kind }) => kind === wanted)
        const at = (name) => Object.values(attributes.find(({ key }) => key === name)?.value ?? {})[0]
        return {
          verb: name.split(' ')[0],
          method: at('http.request.method'),
          original: at('http.request.method_original'),
          scheme: at('url.scheme'),
          status: at('http.response.status_code'),
          errorType: at('error.type'),
          code: status?.code,
        }
      })
      const common = {
        verb: 'HTTP',
        method: '_OTHER',
        original: strings ? 'NOTIFY' : undefined,
        scheme: 'http',
        status: '404',
      }
      assert.deepEqual(server, { ...common, errorType: undefined, code: undefined })
      assert.deepEqual(client, { ...common, errorType: '404', code: 2 })
    })
})
