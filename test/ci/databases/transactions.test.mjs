import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { nodeMajor, until } from '../../support/app.mjs'
import { appWithDrivers, mongodbUrl, mysqlUrl, PASSWORD, postgresUrl } from '../../support/databases.mjs'
import { assertMarkedLeaks, serving } from '../../support/holds.mjs'
import { installed } from '../../support/packages.mjs'

const PG = `import pg from 'pg'
const newPool = () => new pg.Pool({ connectionString: process.env.URL, max: 30, idleTimeoutMillis: 0 })
const pool = newPool()`

/** `take` gives a pool's connection whose `query` gives a promise. */
const anyPool = (take) => `
  async early() {
    const client = await ${take}
    await client.query('start transaction') // <- 2
    await client.query('savepoint a'); await client.query('rollback to savepoint a')
  },
  async failing() {
    const client = await ${take} // <- 2
    await client.query('select 1')
    throw new Error('planned')
  },
  async committed() { const client = await ${take}; await client.query('begin'); await client.query('commit'); client.release() },
  async late() {
    const client = await ${take}; await client.query('begin')
    setTimeout(() => client.query('rollback').then(() => client.release()), 100)
  },
  async background() {
    const client = await ${take}; await client.query('begin')
    void (async () => { await sleep(100000); await client.query('commit') })()
  },`

const MYSQL = `const routes = { ${anyPool('pool.getConnection()')}
  async destroyed() { const client = await pool.getConnection(); await client.query('begin'); client.destroy() },
  async implicit() { const client = await pool.getConnection(); await client.beginTransaction(); await client.query('drop table if exists nowhere'); client.release() },
  async lock() { const client = await pool.getConnection(); await client.query("select get_lock('leader', 0)") },
}`

const sequelize = (dialect) => `import { Sequelize } from 'sequelize'
const db = new Sequelize(process.env.URL.replace(/^\\w+/, '${dialect}'), { logging: false, pool: { max: 20 } })
await db.authenticate()
const routes = {
  async early() {
    const transaction = await db.transaction() // <- 2
    await db.query('select 1', { transaction })
    await (await db.transaction({ transaction })).rollback()
  },
  async managed() { await db.transaction(async (transaction) => { await db.query('select 1', { transaction }); throw new Error('planned') }) },
  async plain() { await db.query('select 1') },
}`

const postgresJs = `import postgres from 'postgres'
const sql = postgres(process.env.URL, { max: 10 })
const routes = {
  async early() {
    const reserved = await sql.reserve()
    await reserved\`begin\` // <- 2
  },
  async managed() { await sql.begin(async (sql) => { await sql.savepoint((sql) => sql\`select 1\`); throw new Error('planned') }) },
  async closed() { const own = postgres(process.env.URL, { max: 1 }); await own\`begin\`; await own.end() },
}`

const PROGRAMS = {
  pg: {
    packages: { pg: '8' },
    code: `${PG}
    const other = newPool(), kept = {}
    async function setUp() { kept.client = await pool.connect() }
    await setUp()
    const routes = { ${anyPool('pool.connect()')}
      async givenBack() {
        const client = await other.connect()
        try { await client.query('begin') } finally { client.release() } // <- 2
      },
      async next() { const client = await other.connect(); await client.query('begin'); await client.query('commit'); client.release() },
      calledBack(res) {
        pool.connect(() => res.end()) // <- 2
        return sleep(300)
      },
      async listening() { await (await pool.connect()).query('listen news') },
      async locking() { await (await pool.connect()).query('select pg_try_advisory_lock(1)') },
      async lazy() { kept.lazy ??= await pool.connect(); await kept.lazy.query('select 1') },
      async oneText() { const client = await pool.connect(); await client.query('begin; select 1; commit'); client.release() },
      async destroyed() { const client = await pool.connect(); await client.query('begin'); client.release(true) },
      async killed() {
        const client = await pool.connect()
        const isKilled = new Promise((done) => client.on('error', done))
        await client.query('begin'); await client.query('set idle_in_transaction_session_timeout = 20'); await isKilled
      },
      async running() { const client = await pool.connect(); await client.query('begin'); client.query('select pg_sleep(60)') },
    }`,
  },
  'the jobs of pg': {
    packages: { pg: '8' },
    code: `${PG}
    async function job() {
      await pool.connect() // <- 3
    }
    async function once() { globalThis.client = await pool.connect() }
    await job(); await job(); await job(); await once()
    const routes = {}`,
    // Start-up would end only when the server listens.
    before: 'await serve(() => {})',
  },
  'postgres.js 3': { packages: { postgres: '3' }, code: postgresJs },
  'postgres.js 4': { packages: { postgres: '4' }, code: postgresJs },
  mysql2: {
    url: mysqlUrl,
    packages: { mysql2: '3' },
    code: `import mysql from 'mysql2/promise'\nconst pool = mysql.createPool({ uri: process.env.URL, connectionLimit: 30 })\n${MYSQL}`,
  },
  mariadb: {
    url: mysqlUrl,
    packages: { mariadb: '3' },
    code: `import mariadb from 'mariadb'
    const pool = mariadb.createPool(process.env.URL.replace('mysql', 'mariadb') + '?connectionLimit=30')\n${MYSQL}
    routes.resetByPool = async () => { const client = await pool.getConnection(); await client.query('begin'); await client.release() }`,
  },
  mysql: {
    url: mysqlUrl,
    packages: { mysql: '2' },
    code: `import mysql from 'mysql'
    const pool = mysql.createPool(process.env.URL)
    const routes = {
      early: () => new Promise((done) => pool.getConnection((error, client) => {
        client.beginTransaction(done) // <- 2
      })),
      committed: () => new Promise((done) => pool.getConnection((error, client) => {
        client.beginTransaction(() => client.commit(() => done(client.release())))
      })),
    }`,
  },
  'Sequelize on pg': { packages: { sequelize: '6', pg: '8' }, code: sequelize('postgres') },
  'Sequelize on mysql2': { url: mysqlUrl, packages: { sequelize: '6', mysql2: '3' }, code: sequelize('mysql') },
  'Sequelize on mariadb': { url: mysqlUrl, packages: { sequelize: '6', mariadb: '3' }, code: sequelize('mariadb') },
  Knex: {
    packages: { knex: '3', pg: '8' },
    code: `import knex from 'knex'
    const db = knex({ client: 'pg', connection: process.env.URL })
    const routes = {
      async early() {
        const trx = await db.transaction() // <- 2
        await trx('users').first()
      },
      async managed() { await db.transaction(async (trx) => { await trx.transaction((inner) => inner('users').first()) }) },
    }`,
  },
  TypeORM: {
    packages: { typeorm: '0.3', pg: '8' },
    code: `import { DataSource } from 'typeorm'
    const db = await new DataSource({ type: 'postgres', url: process.env.URL }).initialize()
    const routes = {
      async early() {
        await db.createQueryRunner().startTransaction() // <- 2
      },
      async unreleased() {
        const runner = db.createQueryRunner()
        await runner.connect() // <- 2
        await runner.startTransaction(); await runner.commitTransaction()
      },
      async managed() { await db.transaction((manager) => manager.query('select 1')) },
    }`,
  },
  'better-sqlite3': {
    packages: { 'better-sqlite3': '13' },
    skip: nodeMajor < 22,
    code: `import Database from 'better-sqlite3'
    const all = []
    const routes = {
      early() {
        all.push(new Database(':memory:'))
        all.at(-1).prepare('begin').run() // <- 2
      },
      managed() { const db = new Database(':memory:'); db.transaction(() => db.exec('select 1'))() },
      closed() { new Database(':memory:').exec('begin').close() },
    }`,
  },
  MongoDB: {
    url: mongodbUrl,
    packages: { mongodb: '6' },
    code: `import { MongoClient } from 'mongodb'
    const client = await new MongoClient(process.env.URL).connect()
    const orders = await client.db().createCollection('orders')
    const routes = {
      async early() {
        const session = client.startSession()
        session.startTransaction() // <- 2
        await orders.insertOne({}, { session })
      },
      async managed() { await client.withSession((session) => session.withTransaction(() => orders.insertOne({}, { session }))) },
      async ended() { const session = client.startSession(); session.startTransaction(); await orders.insertOne({}, { session }); await session.endSession() },
      async unused() { client.startSession().startTransaction() },
    }`,
  },
}

/** An ORM looks for its driver beside itself. */
function linkDriver(packages) {
  const [orm, driver] = Object.entries(packages)
  const beside = driver && `${installed(...orm)}/../${driver[0]}`
  if (beside && !fs.existsSync(beside)) fs.symlinkSync(installed(...driver), beside)
}

const LEAK = `${PG}
const routes = {
  async early() {
    await (await pool.connect()).query('begin') // <- 2
  },
}`

describe('transactions and connections that are left open', { concurrency: 2 }, () => {
  for (const [name, { code, packages, url = postgresUrl, before = '', skip }] of Object.entries(PROGRAMS)) {
    test(name, { skip }, async (t) => {
      linkDriver(packages)
      const app = appWithDrivers(t, serving(`${before}\n${code}`), packages, { http: true })
      await app.run({ env: { URL: await url() } })
      for (const { source } of await assertMarkedLeaks(app)) assert.match(source, /\/\/ <-/)
      assert.doesNotMatch(app.read('trace.jsonl'), new RegExp(PASSWORD))
    })
  }

  test('at Ctrl-C under tracer run', async (t) => {
    const app = appWithDrivers(t, serving(LEAK, "console.log('ready')"), { pg: '8' })
    fs.rmSync(app.path('tracer.config.json'))
    const run = app.startCli(['run', '--out', 'trace.jsonl', 'main.mjs'], { env: { URL: await postgresUrl() } })
    await until(() => run.output.stdout, 'the requests')
    run.child.kill('SIGINT')
    await run.ended
    await assertMarkedLeaks(app)
  })

  test('in a dump', async (t) => {
    const config = { http: true, outputs: [{ type: 'recorder', file: 'dump.jsonl' }] }
    const app = appWithDrivers(t, serving(LEAK, "throw new Error('crash')"), { pg: '8' }, config)
    await app.traced({ env: { URL: await postgresUrl() } })
    await assertMarkedLeaks(app, 'dump.jsonl')
  })

  test('in requests that are not sampled', async (t) => {
    // The tracer waits much longer there, since it cannot see work that goes on.
    const files = serving(LEAK, 'await sleep(30_000); process.exit()')
    const app = appWithDrivers(t, files, { pg: '8' }, { http: true, sample: 0, keep: { errors: true } })
    await app.run({ env: { URL: await postgresUrl() } })
    await assertMarkedLeaks(app)
  })
})
