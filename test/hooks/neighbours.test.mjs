// Other agents, threads and processes.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { App, project } from '../support/app.mjs'

const AGENT = `import { register } from 'node:module'
import { trace } from '@opentelemetry/api'
import { InstrumentationBase, InstrumentationNodeModuleDefinition, registerInstrumentations } from '@opentelemetry/instrumentation'
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http'
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node'
register('import-in-the-middle/hook.mjs', import.meta.url)
const spans = []
process.on('exit', () => console.log(spans.sort().join()))
new NodeTracerProvider({ spanProcessors: [{ onStart() {}, onEnd: (span) => spans.push(span.name) }] }).register()
class Drivers extends InstrumentationBase {
  init() {
    return ['esm-driver', 'cjs-driver'].map((name) => new InstrumentationNodeModuleDefinition(name, ['*'], (driver) => {
      this._wrap(driver, 'query', (query) => () => { trace.getTracer('t').startSpan(name).end(); return query() })
      return driver
    }))
  }
}
registerInstrumentations({ instrumentations: [new HttpInstrumentation(), new Drivers('drivers', '1', {})] })`

const SERVICE = {
  'app.mjs': `import http from 'node:http'; import { handle } from './src/handle.mjs'
    const server = http.createServer(handle).listen(0, '127.0.0.1', () => http.get({ host: '127.0.0.1', port: server.address().port, agent: false }, (reply) => { reply.resume(); server.close() }))`,
  'src/handle.mjs':
    "import { query } from 'esm-driver'; import old from './old.cjs'\nexport function handle(request, response) { query(); old.query(); response.end() }",
  'src/old.cjs': "module.exports = require('cjs-driver')",
  'agent.mjs': AGENT,
  'node_modules/esm-driver/package.json':
    '{ "name": "esm-driver", "version": "1.0.0", "type": "module", "main": "index.js" }',
  'node_modules/esm-driver/index.js': 'export function query() {}',
  'node_modules/cjs-driver/package.json': '{ "name": "cjs-driver", "version": "1.0.0" }',
  'node_modules/cjs-driver/index.js': 'exports.query = () => {}',
}
const OTEL = ['api', 'instrumentation', 'instrumentation-http', 'sdk-trace-node'].map(
  (name) => `@opentelemetry/${name}`,
)

describe('OpenTelemetry keeps its spans', { concurrency: 2 }, () => {
  for (const copy of ['its own copy', 'the same copy']) {
    for (const order of [
      ['tracer/register', './agent.mjs'],
      ['./agent.mjs', 'tracer/register'],
    ]) {
      test(`with ${copy} of import-in-the-middle, loading ${order.join(' then ')}`, async (t) => {
        const copied =
          copy === 'its own copy'
            ? ['import-in-the-middle', '@opentelemetry/instrumentation', '@opentelemetry/instrumentation-http']
            : []
        const helpers = [
          'es-module-lexer',
          'cjs-module-lexer',
          'module-details-from-path',
          'require-in-the-middle',
          'forwarded-parse',
          ...fs.readdirSync(`${project}/node_modules/@opentelemetry`).map((name) => `@opentelemetry/${name}`),
        ]
        const linked = [...new Set([...OTEL, 'import-in-the-middle', ...helpers])].filter(
          (name) => !copied.includes(name),
        )
        const app = new App(t, SERVICE, { include: ['src', 'esm-driver', 'cjs-driver'] }, linked)
        for (const name of copied)
          fs.cpSync(`${project}/node_modules/${name}`, app.path(`node_modules/${name}`), { recursive: true })
        const { stdout, stderr } = await app.node([
          '--no-deprecation',
          ...order.flatMap((each) => ['--import', each]),
          'app.mjs',
        ])
        assert.deepEqual([stdout, stderr], ['GET,GET,cjs-driver,esm-driver\n', ''])
        assert.deepEqual(app.ids(), [
          'node_modules/esm-driver/index.js#query',
          'node_modules/cjs-driver/index.js#query',
          'src/handle.mjs#handle',
        ])
      })
    }
  }
})

for (const flag of ['--import', '--require']) {
  test(`workers, cluster and children trace into one file, under ${flag}`, async (t) => {
    const code = `import cluster from 'node:cluster'; import { fork } from 'node:child_process'; import { isMainThread, Worker } from 'node:worker_threads'
      import { work } from './src/work.mjs'
      const role = !isMainThread ? 'thread' : cluster.isWorker ? 'cluster' : process.send ? 'child' : 'main'
      if (role === 'main') { new Worker(import.meta.filename); fork(import.meta.filename); cluster.fork() }
      for (let i = 0; i < 2000; i++) work(role)
      if (role === 'cluster') process.exit()`
    const app = new App(t, { 'app.mjs': code, 'src/work.mjs': 'export const work = (role) => role' })
    await app.run({ flag })
    const calls = app.calls()
    assert.equal(new Set(calls.map(({ pid, thread, id }) => `${pid} ${thread} ${id}`)).size, 8000)
    assert.deepEqual([...new Set(calls.map(({ result }) => result))].sort(), ['child', 'cluster', 'main', 'thread'])
  })
}
