import assert from 'node:assert/strict'
import { json } from 'node:stream/consumers'
import { test } from 'node:test'
import { App, jsonLines, until } from '../support/app.mjs'
import { listen } from '../support/servers.mjs'

const FILES = {
  'service.cjs': `if (process.env.SDK) require('./sdk.cjs')
    const http = require('http'), next = process.argv[2]
    const server = http.createServer((_, response) => next ? http.get(next, (reply) => reply.pipe(response)) : response.end())
    server.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port))`,
  'sdk.cjs': `const onEnd = (span) => require('fs').appendFileSync('sdk.jsonl', JSON.stringify({ ...span.spanContext(), parentSpanId: span.parentSpanContext?.spanId }) + '\\n')
    new (require('@opentelemetry/sdk-trace-node').NodeTracerProvider)({ spanProcessors: [{ onStart() {}, onEnd }] }).register()
    new (require('@opentelemetry/instrumentation-http').HttpInstrumentation)()`,
}
const PACKAGES = ['api', 'sdk-trace-node', 'instrumentation-http'].map((name) => `@opentelemetry/${name}`)

test('two traced services and one on the OpenTelemetry SDK give one trace, whatever header comes first', async (t) => {
  const received = []
  const { port } = await listen(t, async (request, response) => {
    for (const { scopeSpans } of (await json(request)).resourceSpans) received.push(...scopeSpans[0].spans)
    response.end('{}')
  })
  const outputs = [{ type: 'otel', endpoint: `http://127.0.0.1:${port}` }]
  const app = new App(t, FILES, { http: { propagate: ['127.0.0.1'] }, outputs }, PACKAGES)
  let url = ''
  for (const SDK of ['', 'yes', '']) {
    const { output } = app.start([...(SDK ? [] : ['--import', 'tracer/register']), 'service.cjs', url], {
      env: { SDK },
    })
    url = (await until(() => output.stdout, 'a service')).trim()
  }
  await fetch(url, { headers: { traceparent: `00-${'0'.repeat(32)}-${'1'.repeat(16)}-01` } })
  const spans = await until(() => {
    const all = [...received, ...(app.exists('sdk.jsonl') ? jsonLines(app.read('sdk.jsonl')) : [])]
    return all.length === 5 && all
  }, 'the spans')
  const depthOf = (span) =>
    span.parentSpanId ? 1 + depthOf(spans.find(({ spanId }) => spanId === span.parentSpanId)) : 0
  assert.deepEqual(spans.map(depthOf).sort(), [0, 1, 2, 3, 4])
  assert.equal(new Set(spans.map(({ traceId }) => traceId)).size, 1)
  assert.notEqual(spans[0].traceId, '0'.repeat(32))
})
