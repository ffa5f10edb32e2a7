import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { project } from '../../support/app.mjs'
import { appWithDrivers, PASSWORD, postgresUrl, statementsOf } from '../../support/databases.mjs'

const PACKAGES = { pg: '8', 'pg-cursor': '2', 'pg-query-stream': '4' }
const POOL = 'const pool = new pg.Pool({ connectionString: process.env.DATABASE, max: 1 })'
const APP = `
  ${POOL}
  function seen() {}
  async function slow(id) { return (await pool.query('select name, pg_sleep(0.05) from users where id = $1', [id])).rows[0].name }
  function calledBack(id, done) { pool.query('select id from users where id <= $1', [id], function answered(error, { rowCount }) { done(rowCount) }) }
  async function configs(client) {
    await client.query({ text: 'select id from users where id < $1', values: [3], rowMode: 'array' })
    await client.query({ name: 'few', text: 'select name from users limit $1' }, [3])
    await client.query({ name: 'few', values: [4] })
    await client.query('select id from users limit 2; select id from users limit 3')
    await new Promise((callback) => client.query({ text: 'select id from users limit 6', callback }))
  }
  async function transaction(client) {
    await client.query('begin')
    await client.query('create temp table accounts (name text, password text)')
    await client.query('insert into accounts (name, password) values ($1, $2)', ['ada', ['hunter', 'two'].join('2')])
    await client.query('rollback')
  }
  async function cursors(client) {
    class Named extends Cursor {}
    for (const [Kind, size] of [[Cursor, 100], [Named, 7]]) {
      const cursor = client.query(new Kind('select id from users where id > $1', [0]))
      console.log((await cursor.read(size)).length, Object.keys(cursor).length)
      await cursor.close()
    }
    await client.query(new Cursor('select nothing from users')).read(1).catch((error) => console.log(error.message))
  }
  async function streams(client) {
    console.log((await client.query(new QueryStream('select id from users where id > $1', [10], { batchSize: 20 })).toArray()).length)
    await once(client.query(new pg.Query('select id from users limit 2')).on('row', seen), 'end')
    const types = { getTypeParser: () => () => { throw Object.assign(new Error('unreadable'), { code: 'UNREADABLE' }) } }
    await once(client.query(new pg.Query({ text: 'select id from users', types })), 'error')
  }
  async function failing(client) {
    for (const each of [client, spare]) try { await each.query('select nothing from users') } catch (error) { console.log(error.stack) }
    try { client.query(null) } catch (error) { console.log(error.stack) }
    client.query('select nothing')
    console.log((await once(process, 'unhandledRejection'))[0].message)
  }
  async function pipelined() {
    const client = new pg.Client({ connectionString: process.env.DATABASE, pipeline: true })
    await client.connect()
    await Promise.all([client.query('select 1'), client.query('select 2')])
    await client.end()
  }
  async function hold() { return pool.connect() }
  async function blocked() { await pool.query('select 1') }
  async function ended() { await pool.end(); await spare.end(); try { await pool.connect() } catch (error) { console.log(error.stack) } }
  const spare = new pg.Pool({ connectionString: process.env.DATABASE })
  async function main() {
    console.log(await Promise.all([1, 2, 3].map((id) => slow(id))))
    console.log(await Promise.all([1, 2].map((id) => new Promise((done) => calledBack(id, done)))))
    const client = await hold(), waiting = blocked()
    for (const step of [configs, transaction, cursors, streams, failing, pipelined]) await step(client)
    client.release()
    await waiting
    await ended()
  }
  main()`
const MODULES = { pg: 'pg', Cursor: 'pg-cursor', QueryStream: 'pg-query-stream', '{ once }': 'node:events' }
const loading = (line) => Object.entries(MODULES).map(line).join(';')
const ENTRIES = {
  'app.mjs': loading(([name, from]) => `import ${name} from '${from}'`) + APP,
  'app.cjs': loading(([name, from]) => `const ${name} = require('${from}')`) + APP,
}
const withPool = (code) => ({ 'app.cjs': `const pg = require('pg'); ${POOL}\n${code}` })
const options = async () => ({ env: { DATABASE: await postgresUrl() } })

describe('pg', { concurrency: 2 }, () => {
  for (const [entry, code] of Object.entries(ENTRIES)) {
    test(`from ${entry}`, async (t) => {
      const app = appWithDrivers(t, { [entry]: code }, PACKAGES)
      const untraced = await app.untraced(await options())
      assert.match(untraced.stdout, /at async failing .*Cannot use a pool after/s)
      assert.deepEqual(await app.traced(await options()), untraced)

      const all = statementsOf(app)
      const by = (name) => all.filter((call) => call.name !== 'acquire' && call.caller?.startsWith(`${name}(`))
      const ends = (name) => by(name).map((call) => `${call.name}: ${call.error?.code ?? call.result.rows}`)
      assert.deepEqual(
        by('slow').map(({ module, caller, args, ms }) => ({ module, caller, args, isSlow: ms > 45 })),
        [1, 2, 3].map((id) => ({ module: 'db:postgres', caller: `slow(${id})`, args: [id], isSlow: true })),
      )
      assert.deepEqual(ends('calledBack'), ['SELECT users: 1', 'SELECT users: 2'])
      assert.deepEqual(
        app.calls().flatMap(({ name, parent }) => (name.endsWith('answered') ? parent : [])),
        app.named('calledBack').map(({ id }) => id),
      )
      assert.deepEqual(
        by('configs').map(({ args, result }) => [...args, result.rows]),
        [[3, 2], [3, 3], [4, 4], [5]],
      )
      assert.equal(by('configs')[2].statement, 'select name from users limit $1')
      assert.deepEqual(all.find(({ result }) => result?.rows === 6).statement, 'select id from users limit ?')
      assert.deepEqual(ends('transaction'), ['BEGIN: 0', 'CREATE accounts: 0', 'INSERT accounts: 1', 'ROLLBACK: 0'])
      assert.deepEqual(by('transaction')[2].args, ['ada', '[redacted]'])
      assert.deepEqual(ends('cursors'), ['SELECT users: 60', 'SELECT users: 7', 'SELECT users: 42703'])
      assert.deepEqual(ends('streams'), ['SELECT users: 50', 'SELECT users: 2', 'SELECT users: UNREADABLE'])
      assert.deepEqual(app.parentsOf('seen'), ['streams', 'streams'])
      assert.deepEqual(ends('failing'), ['SELECT users: 42703', 'SELECT users: 42703', 'SELECT: 42703'])
      assert.deepEqual(
        all.filter(({ batched }) => batched).map(({ caller }) => caller.split('(')[0]),
        ['pipelined', 'pipelined'],
      )

      const waitOf = (name) => all.find((call) => call.name === 'acquire' && call.caller === `${name}()`)
      assert.deepEqual(
        { hold: waitOf('hold'), blocked: waitOf('blocked').holder, ended: waitOf('ended').outcome },
        { hold: undefined, blocked: 'hold()', ended: 'throw' },
      )
      assert.doesNotMatch(JSON.stringify(all), new RegExp(`${PASSWORD}|hunter2two|"pending"`))
    })
  }

  test('a rejection that nobody handles ends the process as it does untraced', async (t) => {
    const app = appWithDrivers(
      t,
      withPool("pool.connect().then((client) => { client.query('select nothing') })"),
      PACKAGES,
    )
    const [untraced, traced] = [await app.untraced(await options()), await app.traced(await options())]
    assert.match(untraced.stderr, /42703/)
    assert.deepEqual(traced, untraced)
  })

  test('with no strings, a statement keeps its shape and none of its values', async (t) => {
    const code = `pool.query("select id from users /* marker */ where name in ('marker', $1)", ['marker']).then(() => pool.end())`
    const app = appWithDrivers(t, withPool(code), PACKAGES, { capture: { strings: false } })
    await app.run(await options())
    assert.equal(app.named('SELECT users')[0].statement, 'select id from users where name in (?)')
    assert.doesNotMatch(app.read('trace.jsonl'), /marker/)
  })

  test('a version that is not known runs untouched, with one line', async (t) => {
    const files = {
      'app.cjs':
        "function ask() { return new (require('pg/lib/client'))().query('select 1') }; console.log(ask(), require('pg/lib/native/client'))",
      'node_modules/pg/package.json': '{ "name": "pg", "version": "99.0.0" }',
      'node_modules/pg/lib/client.js': 'module.exports = class { query(text) { return text } }',
      'node_modules/pg/lib/native/client.js': 'module.exports = class Native {}',
    }
    const app = appWithDrivers(t, files, {})
    const { stdout, stderr } = await app.traced()
    assert.deepEqual({ stdout, statements: statementsOf(app) }, { stdout: 'select 1 [class Native]\n', statements: [] })
    assert.match(stderr, /^tracer: pg 99\.0\.0 is not a version that the tracer knows \(8\).*\n$/)
    assert.match((await app.cli('explain', 'trace.jsonl')).stderr, /lacks what pg 99\.0\.0 did/)
  })

  test("beside OpenTelemetry's instrumentation, both see each statement", async (t) => {
    const files = {
      'app.cjs': `require('./sdk.cjs'); const pg = require('pg'); ${POOL}
        async function ask(id) { await pool.query('select name from users where id = $1', [id]) }
        async function held() { const client = await pool.connect(); await client.query('select 1'); client.release() }
        Promise.all([ask(1), ask(2), held()]).then(() => pool.end())`,
      'sdk.cjs': `const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node')
        new NodeTracerProvider({ spanProcessors: [{ onStart() {}, onEnd: (span) => console.log(span.name) }] }).register()
        new (require('@opentelemetry/instrumentation-pg').PgInstrumentation)()`,
    }
    const app = appWithDrivers(
      t,
      files,
      { pg: '8', '@opentelemetry/instrumentation-pg': '0.76' },
      { include: ['app.cjs'] },
    )
    app.link('node_modules/@opentelemetry/sdk-trace-node', `${project}/node_modules/@opentelemetry/sdk-trace-node`)
    const { stdout } = await app.untraced(await options())
    assert.equal(stdout.match(/SELECT/g).length, 3)
    assert.equal(await app.run(await options()), stdout)
    assert.deepEqual(
      statementsOf(app)
        .map(({ caller, name }) => `${caller} ${name}`)
        .sort(),
      [
        'ask(1) SELECT users',
        'ask(1) acquire',
        'ask(2) SELECT users',
        'ask(2) acquire',
        'held() SELECT',
        'held() acquire',
      ],
    )
  })
})
