import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { appWithDrivers, PASSWORD, postgresUrl, statementsOf } from '../../support/databases.mjs'

const APP = `
  const sql = postgres(process.env.DATABASE, { max: 1, onnotice() {}, transform: postgres.camel })
  const withoutHooks = (stack) => stack.split('\\n').filter((line) => !line.includes('node:internal/async_hooks')).join('\\n')
  function seen() {}
  async function slow(id) { return (await sql\`select name, pg_sleep(0.05) from users where id = \${id}\`)[0].name }
  async function fragments(ids) {
    const filter = sql\`and name <> 'a literal' and id in \${sql(ids)}\`
    return [...(await sql\`select \${sql(['id', 'name'])} from \${sql('users')} where id > \${0} \${filter}\`)]
  }
  async function helpers() {
    await sql\`create temp table accounts (user_name text, password text)\`
    const row = { get userName() { console.log('read'); return 'ada' }, password: ['hunter', 'two'].join('2') }
    return (await sql\`insert into accounts \${sql(row)}\`).count
  }
  async function unsafe() {
    await sql.unsafe('select id from users limit 2; select id from users limit 3')
    await sql.file('one.sql')
    return (await sql.unsafe('select id from users where id < $1', [5])).length
  }
  function written() { return sql\`select 1 from users limit 1\` }
  async function lazy() { sql\`delete from users\`; await sql\`delete from users\`.describe(); const query = written(); await query; await query }
  async function transaction() {
    await sql.begin(async (tx) => {
      await tx\`update accounts set user_name = \${'bo'}\`
      await tx.savepoint((inner) => inner\`select 1 / 0\`).catch((error) => console.log(error.code))
    })
  }
  async function reserved() { const one = await sql.reserve(); await one\`select id from users\`; one.release() }
  async function cursors() {
    for await (const rows of sql\`select id from users\`.cursor(25)) console.log(rows.length)
    for await (const rows of sql\`select id from users\`.cursor(7)) break
    await sql\`select id from users limit 3\`.cursor(2, seen)
  }
  async function each() { await sql\`select id from users limit 2\`.forEach(seen) }
  async function failing() {
    await sql\`select nothing from users\`.catch((error) => console.log(error.message))
    try { await sql\`select nothing from users\` } catch (error) { console.log(withoutHooks(error.stack)) }
    try { await sql\`select id from users where id = \${undefined}\` } catch (error) { console.log(error.code) }
  }
  async function batch() { return sql.batch?.([sql\`select id from users limit 1\`, sql\`select id from users limit 2\`]) }
  async function unhandled() {
    sql\`select nothing\`.execute()
    console.log((await new Promise((resolve) => process.once('unhandledRejection', resolve))).message)
  }
  async function copy() {
    const stream = await sql\`copy users to stdout\`.readable()
    console.log(Buffer.concat(await stream.toArray()).length)
  }
  async function ended() { await sql.end(); await sql\`select id from users\`.catch((error) => console.log(error.code)) }
  async function main() {
    console.log(await Promise.all([1, 2, 3].map((id) => slow(id))), await fragments([4, 5]), await helpers(), await unsafe())
    for (const step of [lazy, transaction, reserved, cursors, each, failing, batch, copy, unhandled, ended]) await step()
  }
  main()`
const ENTRIES = {
  'app.mjs': `import postgres from 'postgres'${APP}`,
  'app.cjs': `const loaded = require('postgres'), postgres = loaded.default ?? loaded${APP}`,
}

describe('postgres.js', { concurrency: 2 }, () => {
  for (const [version, entry] of [
    ['3', 'app.mjs'],
    ['3', 'app.cjs'],
    ['4', 'app.mjs'],
    ['4', 'app.cjs'],
  ]) {
    test(`version ${version} from ${entry}`, async (t) => {
      const files = { [entry]: ENTRIES[entry], 'one.sql': 'select name from users limit 4' }
      const app = appWithDrivers(t, files, { postgres: version })
      const env = { DATABASE: await postgresUrl() }
      const untraced = await app.untraced({ env })
      assert.match(untraced.stdout, /CONNECTION_ENDED\n$/)
      assert.deepEqual(await app.traced({ env }), untraced)

      const all = statementsOf(app)
      const statements = all.filter(({ name }) => name !== 'acquire')
      const by = (name) => statements.filter(({ caller }) => caller?.startsWith(`${name}(`))
      const ends = (name) => by(name).map((call) => `${call.name}: ${call.error?.code ?? call.result.rows}`)
      assert.deepEqual(
        by('slow').map(({ module, caller, args, ms }) => ({ module, caller, args, isSlow: ms > 45 })),
        [1, 2, 3].map((id) => ({ module: 'db:postgres', caller: `slow(${id})`, args: [id], isSlow: true })),
      )
      const waits = all.filter(({ name }) => name === 'acquire').map(({ caller, outcome }) => `${caller} ${outcome}`)
      assert.deepEqual(waits.slice(0, 3), ['slow(1) return', 'slow(2) return', 'slow(3) return'])
      assert.ok(!waits.includes('fragments([4,5]) return'), 'an idle connection is not waited for')

      const [{ name, statement, args, result }] = by('fragments')
      assert.deepEqual({ name, args, result }, { name: 'SELECT users', args: [0, 4, 5], result: { rows: 2 } })
      assert.match(statement, /^select "id", ?"name" from "users" where id > \$1 and name <> \? and id in \(\$2\)$/)
      assert.match(by('helpers')[1].statement, /^insert into accounts \("user_name", ?"password"\)/)
      assert.deepEqual(by('helpers')[1].args, ['ada', '[redacted]'])
      assert.deepEqual(ends('unsafe'), ['SELECT users: 5', 'SELECT users: 4', 'SELECT users: 4'])
      assert.deepEqual({ lazy: ends('lazy'), written: ends('written') }, { lazy: [], written: ['SELECT users: 1'] })
      const from = statements.findIndex(({ name }) => name === 'BEGIN')
      assert.deepEqual(
        statements.slice(from, from + 6).map(({ name, outcome }) => `${name} ${outcome}`),
        [
          'BEGIN return',
          'UPDATE accounts return',
          'SAVEPOINT return',
          'SELECT throw',
          'ROLLBACK return',
          'COMMIT return',
        ],
      )
      assert.deepEqual(ends('transaction'), ['BEGIN: 0', 'COMMIT: 0'])
      assert.ok(!waits.includes('reserved() return'), 'nor is one that is reserved')
      assert.deepEqual(ends('reserved'), ['SELECT users: 60'])
      assert.deepEqual(ends('cursors'), ['SELECT users: 60', 'SELECT users: 7', 'SELECT users: 3'])
      assert.deepEqual(ends('each'), ['SELECT users: 2'])
      assert.deepEqual(app.parentsOf('seen'), ['cursors', 'cursors', 'each', 'each'])
      assert.deepEqual(ends('failing'), ['SELECT users: 42703', 'SELECT users: 42703', 'SELECT users: UNDEFINED_VALUE'])
      assert.deepEqual(
        by('batch').map(({ batched, result }) => ({ batched, ...result })),
        version === '3' ? [] : [1, 2].map((rows) => ({ batched: true, rows })),
      )
      assert.equal(by('copy')[0].name, 'COPY users')
      assert.deepEqual(ends('ended'), ['SELECT users: CONNECTION_ENDED'])
      assert.deepEqual(
        all.filter((call) => call.outcome === 'pending' || /pg_catalog|DELETE/.test(call.statement + call.name)),
        [],
      )
      assert.doesNotMatch(JSON.stringify(all), new RegExp(`${PASSWORD}|hunter2two|a literal`))
    })
  }
})
