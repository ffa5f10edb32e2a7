// Statements as spans, by OpenTelemetry's conventions for databases.
import assert from 'node:assert/strict'
import { json } from 'node:stream/consumers'
import { test } from 'node:test'
import { jsonLines, project } from '../../support/app.mjs'
import { appWithDrivers, PASSWORD, postgresUrl } from '../../support/databases.mjs'
import { listen } from '../../support/servers.mjs'

const APP = `const pool = new (require('pg').Pool)({ connectionString: process.env.DATABASE, max: 1 })
  async function find() { await pool.query("select id from users where id < $1 and name <> 'a literal'", [3]) }
  async function change() { await pool.query('update users set name = name where id = 1') }
  async function fail() { try { await pool.query('select nothing from users') } catch {} }
  Promise.all([find(), change(), fail()]).then(() => pool.end())`
const SDK = `const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node')
  const onEnd = (span) => console.log(JSON.stringify({ id: span.spanContext().spanId, parent: span.parentSpanContext?.spanId,
    name: span.name, kind: require('@opentelemetry/api').SpanKind[span.kind], attributes: span.attributes, status: span.status.code }))
  new NodeTracerProvider({ spanProcessors: [{ onStart() {}, onEnd }] }).register()`

function assertConventions(spans, url) {
  const under = (caller) =>
    spans
      .filter(({ parent }) => parent === spans.find(({ name }) => name === caller).id)
      .map(({ name, kind, status, attributes: { 'tracer.from': _, ...attributes } }) => ({
        name,
        kind,
        status,
        attributes,
      }))
  const statement = (operation, text, status, outcome) => ({
    name: `${operation} users`,
    kind: 'CLIENT',
    status,
    attributes: {
      'db.system.name': 'postgresql',
      'db.namespace': 'postgres',
      'db.operation.name': operation,
      'db.collection.name': 'users',
      'db.query.summary': `${operation} users`,
      'db.query.text': text,
      'server.address': '127.0.0.1',
      'server.port': Number(new URL(url).port),
      ...outcome,
    },
  })
  assert.deepEqual(under('find'), [
    { name: 'acquire', kind: 'INTERNAL', status: 0, attributes: { 'db.system.name': 'postgresql' } },
    statement('SELECT', 'select id from users where id < $1 and name <> ?', 0, { 'db.response.returned_rows': 2 }),
  ])
  assert.deepEqual(
    under('change')[1],
    statement('UPDATE', 'update users set name = name where id = ?', 0, { 'tracer.rows': 1 }),
  )
  assert.deepEqual(
    under('fail')[1],
    statement('SELECT', 'select nothing from users', 2, { 'error.type': '42703', 'db.response.status_code': '42703' }),
  )
  assert.doesNotMatch(JSON.stringify(spans), new RegExp(`${PASSWORD}|a literal`))
}

test('at an OTLP endpoint', async (t) => {
  const received = []
  const { port } = await listen(t, async (request, response) => {
    received.push(...(await json(request)).resourceSpans[0].scopeSpans[0].spans)
    response.end()
  })
  const outputs = [{ type: 'otel', endpoint: `http://127.0.0.1:${port}` }]
  const url = await postgresUrl()
  await appWithDrivers(t, { 'app.cjs': APP }, { pg: '8' }, { outputs }).run({ env: { DATABASE: url } })
  const spans = received.map(({ spanId, parentSpanId, name, kind, status, attributes }) => ({
    id: spanId,
    parent: parentSpanId,
    name,
    kind: { 1: 'INTERNAL', 3: 'CLIENT' }[kind],
    status: status?.code ?? 0,
    attributes: Object.fromEntries(
      attributes.map(({ key, value }) => [key, value.stringValue ?? Number(value.intValue)]),
    ),
  }))
  assertConventions(spans, url)
})

test("through the app's SDK", async (t) => {
  const files = { 'app.cjs': `require('./sdk.cjs'); ${APP}`, 'sdk.cjs': SDK }
  const app = appWithDrivers(t, files, { pg: '8' }, { include: ['app.cjs'], outputs: [{ type: 'otel' }] })
  app.link('node_modules/@opentelemetry', `${project}/node_modules/@opentelemetry`)
  const url = await postgresUrl()
  assertConventions(jsonLines(await app.run({ env: { DATABASE: url } })), url)
})
