// A comment such as `// <- serial` marks each line that must have a finding, and no other may.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { jsonLines } from '../../support/app.mjs'
import { appWithDrivers, postgresUrl } from '../../support/databases.mjs'
import { DRIVER } from '../../traces/explain-programs.mjs'

const served = (handler, { max = 4, paths = ['/'], patienceMs, options = '' } = {}) => `import pg from 'pg'
import { ids, serve, sleep, visit } from 'driver'
const pool = new pg.Pool({ connectionString: process.env.URL, max: ${max}, ${options} })
await pool.query('select 1')
${handler}
const url = await serve(handle)
await Promise.all(${JSON.stringify(paths)}.map((path) => visit(url + path, ${patienceMs})))
await sleep(50)
process.exit()`

const VICTIM = `async function show() { await sleep(300); await pool.query('select 1 from users') }
  const handle = (req, res) => (req.url === '/hold' ? hold() : show()).catch(() => { res.statusCode = 500 }).then(() => res.end())`
const CROWD = { max: 1, paths: ['/hold', '/1', '/2'] }

const PROGRAMS = {
  'an N+1 through a helper': {
    source: served(`const nameOf = (id) => pool.query('select name from users where id = $1', [id])
      async function handle(req, res) {
        for (const id of ids) await nameOf(id) // <- serial
        res.end()
      }`),
    statement: 'select name from users where id = $1',
  },
  'a transaction for each row': {
    source: served(`async function handle(req, res) {
        const client = await pool.connect()
        for (const id of ids) {
          await client.query('begin')
          await client.query('update users set name = name where id = ' + id) // <- serial
          await client.query('commit')
        }
        res.end()
      }`),
    statement: 'update users set name = name where id = ?',
  },
  'a flood of statements, which also fills the pool': {
    source: served(
      `async function hold() {
        await Promise.all(ids.map((id) => pool.query('select pg_sleep(0.05) from users where id = $1', [id + 1]))) // <- repeated
      }
      ${VICTIM}`,
      CROWD,
    ),
    statement: 'select pg_sleep(?) from users where id = $1',
  },
  'one slow statement of two on a table': {
    source: served(`async function handle(req, res) {
        await pool.query('select id from users limit 1')
        await pool.query('select pg_sleep(1) from users limit 1') // <- slow
        res.end()
      }`),
    statement: 'select pg_sleep(?) from users limit ?',
  },
  'a connection that is held over other work': {
    source: served(
      `async function hold() {
        const client = await pool.connect() // <- pool
        await sleep(1200)
        client.release()
      }
      ${VICTIM}`,
      CROWD,
    ),
    detail: /^2 calls waited up to .* for a connection, while hold held one$/,
  },
  'a slow statement that holds the only connection': {
    source: served(
      `async function hold() {
        await pool.query('select pg_sleep(1.2)') // <- pool
      }
      ${VICTIM}`,
      CROWD,
    ),
    statement: 'select pg_sleep(?)',
  },
  'a connection that is never released, so that others time out': {
    source: served(
      `async function hold() {
        await pool.connect() // <- pool
      }
      ${VICTIM}`,
      { ...CROWD, options: 'connectionTimeoutMillis: 1500' },
    ),
    detail: /hold had ended and still held one/,
  },
  'a holder that asks for a second connection': {
    source: served(
      `async function handle(req, res) {
        await pool.connect() // <- pool
        await pool.query('select 1')
      }`,
      { max: 1, patienceMs: 1500 },
    ),
    detail: /handle held one and asked for another/,
  },
  'a transaction of postgres.js that holds the only connection': {
    source: served(
      `import postgres from 'postgres'
      const sql = postgres(process.env.URL, { max: 1 })
      await sql\`select 1\`
      async function hold() {
        await sql.begin(() => sleep(1200)) // <- pool
      }
      async function show() { await sleep(300); await sql\`select 1 from users\` }
      const handle = (req, res) => (req.url === '/hold' ? hold() : show()).then(() => res.end())`,
      CROWD,
    ),
    detail: /while hold held one$/,
  },
  'a wait for a lock': {
    source: served(
      `const other = new pg.Client(process.env.URL)
      await other.connect()
      await other.query('select pg_advisory_lock($1)', [process.pid])
      async function hold() {
        await pool.query('select pg_advisory_lock($1)', [process.pid]) // <- stuck
      }
      ${VICTIM}`,
      { ...CROWD, patienceMs: 2000 },
    ),
    statement: 'select pg_advisory_lock($1)',
  },
  'a statement that fails': {
    source: served(`async function handle(req, res) {
        try {
          await pool.query('select 1')
          await pool.query('select nothing from users') // <- error
        } catch { res.statusCode = 500 }
        res.end()
      }`),
    statement: 'select nothing from users',
  },
  'healthy: the steps of a cursor': {
    source: served(`async function handle(req, res) {
        const client = await pool.connect()
        await client.query('begin; declare c cursor for select * from users')
        for (const _ of ids) await client.query('fetch 2 from c')
        res.end()
      }`),
  },
}

describe('explain, on statements', { concurrency: 3 }, () => {
  for (const [name, { source, statement, detail = /./ }] of Object.entries(PROGRAMS)) {
    test(name, async (t) => {
      const files = {
        'main.mjs': source,
        'node_modules/driver/package.json': '{ "type": "module", "main": "index.js" }',
        'node_modules/driver/index.js': DRIVER,
      }
      const app = appWithDrivers(t, files, { pg: '8', postgres: '3' }, { http: true })
      await app.run({ env: { URL: await postgresUrl() } })
      const expected = source.split('\n').flatMap((text, index) => {
        const kind = /\/\/ <- (\w+)/.exec(text)?.[1]
        return kind ? `${kind} main.mjs:${index + 1}` : []
      })
      const labelOf = ({ finding, place }) => `${finding} ${place}`
      const mayBeBusyMachine = (found) => /^(slow|blocking)$/.test(found.finding) && !expected.includes(labelOf(found))
      const all = jsonLines((await app.cli('explain', 'trace.jsonl', '--json')).stdout)
      const findings = all.filter((found) => !mayBeBusyMachine(found))
      assert.deepEqual(findings.map(labelOf), expected)
      for (const found of findings) {
        assert.equal(found.statement, statement)
        assert.match(found.detail, detail)
      }
    })
  }
})
