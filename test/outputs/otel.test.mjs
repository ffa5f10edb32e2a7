import assert from 'node:assert/strict'
import fs from 'node:fs'
import { json } from 'node:stream/consumers'
import { test } from 'node:test'
import { App, appWithLibrary, jsonLines, project, until } from '../support/app.mjs'
import { freePort, listen } from '../support/servers.mjs'

const SDK = `const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node')
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http')
  const onEnd = (span) => require('fs').appendFileSync('spans.jsonl', JSON.stringify({ ...span.spanContext(), parent: span.parentSpanContext?.spanId,
    name: span.name, kind: span.kind, attributes: span.attributes, status: span.status, events: span.events }) + '\\n')
  new NodeTracerProvider({ spanProcessors: [{ onStart() {}, onEnd }] }).register()
  new HttpInstrumentation()`
const SERVICES = {
  'service.cjs': `require('./sdk.cjs'); const lib = require('./src/lib.cjs')
    const server = require('http').createServer(process.argv[2] ? lib.front : lib.back).listen(0, '127.0.0.1', () => console.log(server.address().port))`,
  'sdk.cjs': SDK,
  'src/lib.cjs': `exports.front = async (request, response) => { await null; await exports.ask(); response.end() }
    exports.ask = () => new Promise((done) => require('http').get({ host: '127.0.0.1', port: process.argv[2] }, (reply) => reply.resume().on('end', done)))
    exports.back = (request, response) => { try { exports.fail('a') } catch {} response.end() }
    exports.fail = (password) => { throw new RangeError('no') }`,
}
const PACKAGES = ['api', 'sdk-trace-node', 'instrumentation-http'].map((name) => `@opentelemetry/${name}`)

async function spansOfOneRequest(t, output, count, config) {
  const app = new App(t, SERVICES, { ...config, outputs: [{ type: 'otel', ...output }] }, PACKAGES)
  const start = async (...args) => {
    const { output } = app.start(['--import', 'tracer/register', 'service.cjs', ...args])
    return (await until(() => output.stdout, 'a service')).trim()
  }
  await fetch(`http://127.0.0.1:${await start(await start())}/`)
  await until(() => app.exists('spans.jsonl') && jsonLines(app.read('spans.jsonl')).length === count, 'the spans')
  const spans = jsonLines(app.read('spans.jsonl'))
  const ancestry = (span) =>
    span
      ? [
          ...ancestry(spans.find(({ spanId }) => spanId === span.parent)),
          `${span.name}${['', ' server', ' client'][span.kind]}`,
        ]
      : []
  const failed = spans.find(({ name }) => name === 'fail')
  return { failed, path: ancestry(failed), traces: new Set(spans.map(({ traceId }) => traceId)).size }
}

test("with the app's SDK, spans nest under requests and around them, across two services", async (t) => {
  const { failed, path, traces } = await spansOfOneRequest(t, {}, 7)
  assert.deepEqual([path, traces], [['GET server', 'front', 'ask', 'GET client', 'GET server', 'back', 'fail'], 1])
  assert.deepEqual(failed.attributes, {
    'code.function.name': 'fail',
    'code.file.path': 'src/lib.cjs',
    'code.line.number': 4,
    'tracer.args': '["[redacted]"]',
    'error.type': 'RangeError',
  })
  assert.deepEqual(
    [failed.status, failed.events[0].attributes],
    [
      { code: 2, message: 'no' },
      { 'exception.type': 'RangeError', 'exception.message': 'no' },
    ],
  )
})

test("a probed function's span is the active one, also after await", async (t) => {
  const { path } = await spansOfOneRequest(t, {}, 9, { deep: true })
  assert.deepEqual(path, ['GET server', 'front', 'ask', 'ask.Promise()', 'GET client', 'GET server', 'back', 'fail'])
})

test("with http, the app's SDK alone makes spans for requests", async (t) => {
  const { path } = await spansOfOneRequest(t, {}, 7, { http: { propagate: '*' } })
  assert.deepEqual(path, ['GET server', 'front', 'ask', 'GET client', 'GET server', 'back', 'fail'])
})

test("a filtered span goes under the request's", async (t) => {
  assert.deepEqual((await spansOfOneRequest(t, { errorsOnly: true }, 4)).path, [
    'GET server',
    'GET client',
    'GET server',
    'fail',
  ])
})

test('a missing package is named with its install command', async (t) => {
  const app = appWithLibrary(t, 'exports.f = () => 1', 'console.log(lib.f())', { outputs: [{ type: 'otel' }] })
  fs.unlinkSync(app.path('node_modules/tracer'))
  for (const name of ['dist', 'package.json', 'register.cjs', 'loader.mjs', 'tracer.schema.json'])
    fs.cpSync(`${project}/${name}`, app.path(`node_modules/tracer/${name}`), { recursive: true })
  for (const name of Object.keys(JSON.parse(app.read('node_modules/tracer/package.json')).dependencies))
    app.link(`node_modules/${name}`, `${project}/node_modules/${name}`)
  const { stdout, stderr } = await app.traced()
  assert.equal(stdout, '1\n')
  assert.match(stderr, /^tracer: .*npm install @opentelemetry\/api.*\n$/)
})

const NESTED =
  "exports.outer = async () => { await null; try { exports.inner() } catch {} }\nexports.inner = () => { throw new Error('no') }"
const toEndpoint = (port) => ({ outputs: [{ type: 'otel', endpoint: `http://127.0.0.1:${port}` }] })

test('with an endpoint, spans reach an OTLP/HTTP receiver, even at process.exit', async (t) => {
  const received = []
  const { port } = await listen(t, async (request, response) => {
    received.push({ url: request.url, key: request.headers['x-key'], ...(await json(request)).resourceSpans[0] })
    response.end('{}')
  })
  const app = appWithLibrary(
    t,
    NESTED,
    'lib.outer().then(() => setTimeout(() => lib.outer().then(() => process.exit()), 500))',
    toEndpoint(port),
  )
  await app.run({ env: { OTEL_SERVICE_NAME: 'shop', OTEL_EXPORTER_OTLP_HEADERS: 'x-key=a%20b' } })
  const [{ url, key, resource }] = received
  assert.deepEqual(
    [url, key, resource.attributes[0]],
    ['/v1/traces', 'a b', { key: 'service.name', value: { stringValue: 'shop' } }],
  )
  const [inner, outer, ...rest] = received.flatMap(({ scopeSpans }) => scopeSpans[0].spans)
  assert.deepEqual(
    [inner.parentSpanId, inner.traceId, inner.status.code, inner.events[0].name, rest.length],
    [outer.spanId, outer.traceId, 2, 'exception', 2],
  )
  assert.notEqual(rest[0].traceId, outer.traceId)
  assert.match(`${outer.traceId} ${outer.spanId} ${outer.startTimeUnixNano}`, /^[\da-f]{32} [\da-f]{16} \d{19}$/)
})

for (const [name, portFor] of [
  ['down', freePort],
  ['stuck', async (t) => (await listen(t, () => {})).port],
]) {
  test(`a receiver that is ${name} costs counted drops`, async (t) => {
    const code = "for (let i = 0; i < 40000; i++) try { lib.inner() } catch {} console.log('end')"
    const { stdout, stderr, exit } = await appWithLibrary(t, NESTED, code, toEndpoint(await portFor(t))).traced()
    assert.deepEqual([stdout, exit], ['end\n', 0])
    assert.match(stderr, /^tracer: 40000 spans for .* were dropped$/m)
  })
}
