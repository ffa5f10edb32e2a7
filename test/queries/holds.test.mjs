// Transactions and connections that are left open, with no server. test/ci/databases has the real drivers.
import assert from 'node:assert/strict'
import { isBuiltin } from 'node:module'
import { describe, test } from 'node:test'
import { begins, ends, keepsConnection } from '../../dist/queries/holds/effects.js'
import { SqlStatement } from '../../dist/queries/sql-statement.js'
import { transaction } from '../../dist/traces/explain/rules/transaction.js'
import { appWithDrivers } from '../support/databases.mjs'
import { assertMarkedLeaks, serving } from '../support/holds.mjs'

test('what a statement does to its transaction', () => {
  for (const [dialect, text, expected] of [
    ['postgres', '/* a */ BEGIN isolation level serializable', 'begins'],
    ['postgres', 'begin; select 1; commit', 'begins ends'],
    ['postgres', 'abort', 'ends'],
    ['postgres', "prepare transaction 'a'", 'ends'],
    ['postgres', 'ROLLBACK;', 'ends'],
    ['postgres', 'rollback work to a', ''],
    ['postgres', 'release savepoint a', ''],
    ['postgres', 'select case when a then 1 end;', ''],
    ['postgres', 'create table a ()', ''],
    ['postgres', 'listen news', 'keepsConnection'],
    ['postgres', 'SELECT PG_ADVISORY_LOCK(1)', 'keepsConnection'],
    ['postgres', 'select pg_advisory_xact_lock(1)', ''],
    ['mysql', 'start replica', ''],
    ['mysql', 'create table a (b int)', 'ends'],
    ['mysql', 'set autocommit = 1', 'ends'],
  ]) {
    const effects = [begins, ends, keepsConnection].filter((has) => has(new SqlStatement(text, dialect)))
    assert.equal(effects.map(({ name }) => name).join(' '), expected, text)
  }
})

describe('the rule', () => {
  const path = ['node:http#GET', 'app.js#save']
  const held = (heldId, fields) => ({
    ...{ event: 'held', what: 'transaction', pid: 1, thread: 0, start: 0 },
    ...{ heldId, ms: 1000, path, place: 'app.js:3', ...fields },
  })
  function findingsOf(events, records = []) {
    const reader = transaction.start()
    for (const record of records) reader.onCall({ record })
    for (const event of events) reader.onEvent(event)
    return reader.findings({ lineOf() {} }).map(({ place, count }) => `${place} ${count}`)
  }

  test('counts one that is in two dumps once', () => {
    assert.deepEqual(findingsOf([held(1), held(2), held(1)]), ['app.js:3 2'])
  })

  test('joins those with no line to those that came the same way', () => {
    const unplaced = [path, path.slice(0, 1), ['job.js#run']].map((path, id) => held(id, { path, place: undefined }))
    assert.deepEqual(findingsOf([...unplaced, held(9)]), ['app.js:3 3', 'job.js 1'])
  })

  test('leaves a connection for which others waited in vain to the rule for pools', () => {
    const wait = { pid: 1, thread: 0, kind: 'query', outcome: 'throw', heldBy: 7 }
    const events = [held(1, { what: 'connection', call: 7 }), held(2, { what: 'connection', place: 'app.js:9' })]
    assert.deepEqual(findingsOf(events, [wait]), ['app.js:9 1'])
  })

  test('passes over damaged events', () => {
    const damaged = [
      { path: [] },
      { path: [1] },
      { path: 'a' },
      { ms: 'a' },
      { what: 'a' },
      { place: 1 },
      { route: {} },
    ]
    assert.deepEqual(findingsOf(damaged.map((fields, id) => held(id, fields))), [])
  })
})

/** Just enough of pg to be taken for it. */
const PG = {
  'node_modules/pg/package.json': '{ "name": "pg", "version": "8.0.0" }',
  'node_modules/pg/lib/client.js': `module.exports = class {
    query() { return new Promise((done) => setTimeout(done, 1, { rowCount: 0 })) }
    end() { this._ending = true }
  }`,
  'node_modules/pg-pool/package.json': '{ "name": "pg-pool", "version": "3.0.0" }',
  'node_modules/pg-pool/index.js': `const Client = require('pg/lib/client.js')
  module.exports = class {
    idle = []; waitingCount = 0
    get idleCount() { return this.idle.length }
    connect(callback) {
      const client = this.idle.pop() ?? new Client()
      client.release = () => this._release(client)
      return callback ? void setTimeout(callback, 1, undefined, client) : new Promise((done) => setTimeout(done, 1, client))
    }
    _release(client) { this.idle.push(client) }
  }`,
}

const POOLED = `import Pool from 'pg-pool'
const pool = new Pool(), other = new Pool(), kept = {}
async function setUp() { kept.client = await pool.connect() }
async function job() {
  await pool.connect() // <- 2
}
await setUp(); await sleep(5); await serve(() => {}); await sleep(5); await job(); await job()
const routes = {
  async early() {
    const client = await pool.connect()
    await client.query('begin') // <- 2
  },
  async failing() {
    await pool.connect() // <- 2
    throw new Error('planned')
  },
  calledBack() {
    pool.connect(() => {}) // <- 2
  },
  async givenBack() {
    const client = await other.connect()
    try { await client.query('begin') } finally { client.release() } // <- 2
  },
  async next() { const client = await other.connect(); await client.query('begin'); await client.query('commit'); client.release() },
  async late() { const client = await pool.connect(); await client.query('begin'); setTimeout(() => { client.query('commit'); client.release() }, 50) },
  async background() { const client = await pool.connect(); await client.query('begin'); setTimeout(async () => { await sleep(100000) }, 20) },
  async closed() { const client = await pool.connect(); await client.query('begin'); client.end() },
  async listening() { await (await pool.connect()).query('listen news') },
  async lazy() { kept.lazy ??= await pool.connect(); await kept.lazy.query('select 1') },
}`

describe('in an app', { concurrency: 2 }, () => {
  test('each leak has its line and its count, and nothing else is one', async (t) => {
    const app = appWithDrivers(t, { ...serving(POOLED), ...PG }, {}, { http: true })
    await app.run()
    const details = (await assertMarkedLeaks(app)).map(({ detail }) => detail.replace(/[\d.]+ m?s/, 'N'))
    assert.deepEqual(details, [
      'the job ended, and N later its connection was not released',
      'the request ended, and N later its transaction had no commit or rollback',
      'the request failed, and N later its connection was not released',
      'the request ended, and N later its connection was not released',
      'the request ended, and its connection went back to the pool with the transaction still open',
    ])
  })

  test('a dump has them', async (t) => {
    const config = { http: true, outputs: [{ type: 'recorder', file: 'dump.jsonl' }] }
    const app = appWithDrivers(t, { ...serving(POOLED, "throw new Error('crash')"), ...PG }, {}, config)
    await app.traced()
    await assertMarkedLeaks(app, 'dump.jsonl')
  })

  test('node:sqlite', { skip: !isBuiltin('node:sqlite') }, async (t) => {
    const code = `import { DatabaseSync } from 'node:sqlite'
    const all = [], open = () => all[all.push(new DatabaseSync(':memory:')) - 1], batches = open()
    function startBatch() { batches.exec('begin') }
    function flush() { batches.exec('commit'); batches.exec('begin') }
    startBatch(); await sleep(5); await serve(() => {}); await sleep(5); flush()
    const routes = {
      early() {
        const db = open()
        db.prepare('begin').run() // <- 2
        db.exec('savepoint a'); db.exec('rollback to a')
      },
      committed() { const db = open(); db.exec('begin'); db.exec('commit') },
      savepoint() { const db = open(); db.exec('savepoint a'); db.exec('release a') },
      closed() { const db = open(); db.exec('begin'); db.close() },
    }`
    const app = appWithDrivers(t, serving(code), {}, { http: true })
    await app.run({ nodeArgs: ['--no-warnings'] })
    await assertMarkedLeaks(app)
  })
})
