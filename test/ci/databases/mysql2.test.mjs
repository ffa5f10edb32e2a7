import assert from 'node:assert/strict'
import { test } from 'node:test'
import { appWithDrivers, mysqlUrl, PASSWORD, statementsOf } from '../../support/databases.mjs'

const SCENES = `
const uri = process.env.MYSQL_URL
const pool = promised.createPool({ uri, connectionLimit: 1 })
const show = (value) => console.log(JSON.stringify(value))
function deferred() { const made = {}; made.promise = new Promise((resolve) => { made.resolve = resolve }); return made }
const report = (error) => console.log(error.stack)
async function load(id) { return (await pool.query('select name from users where id <= ?', [id]))[0] }
async function run(id) { return (await pool.execute('select name from users where id <= ?', [id]))[0] }
function calledBack(id) {
  const { promise, resolve } = deferred()
  pool.pool.query('select name from users where id = ?', id, (_, rows) => resolve(rows))
  return promise
}
async function rename() {
  const connection = await pool.getConnection()
  await connection.beginTransaction()
  await connection.query("update users set name = 'a literal' where id < 5")
  await connection.rollback()
  connection.release()
}
async function prepare(connection) { return connection.prepare('select id from users where id > ?') }
async function prepared(id) { return (await statement.execute([id]))[0] }
async function streamed() {
  let count = 0
  const { promise, resolve } = deferred()
  pool.pool.query('select id from users').stream().on('data', () => count++).on('end', resolve)
  await promise
  return count
}
async function several() { return (await direct.query('select id from users limit 2; do 1; select id from users limit 3'))[0].length }
async function secrets() {
  await direct.query('create temporary table accounts (password text)')
  await direct.query('insert into accounts (password) values (?)', 'first-made-up')
  await direct.query('update ?? set password = ?', ['accounts', 'second-made-up'])
}
async function wrong(method) { await pool[method]('select * from nowhere') }
async function unbound() { await direct.execute('select ?', [undefined]) }
function wrongByEvents() {
  const { promise, resolve } = deferred()
  pool.pool.query('select * from nowhere').on('error', resolve)
  return promise
}
async function destroyer() { (await pool.getConnection()).destroy() }
function clustered(cluster, id) {
  const { promise, resolve } = deferred()
  cluster.of('*').query('select name from users where id = ?', [id], (_, rows) => resolve(rows))
  return promise
}
function cutOff() {
  const connection = mysql.createConnection(uri)
  return new Promise((resolve) => connection.on('error', (error) => resolve(error.code)).connect(() => {
    connection.query('select sleep(1)')
    connection.stream.destroy(Object.assign(new Error('cut'), { code: 'CUT' }))
  }))
}
let direct, statement
async function main() {
  show(await Promise.all([load(1), load(2), load(3)]))
  show(await Promise.all([run(1), run(2), calledBack(3), calledBack(4)]))
  await Promise.all([rename(), load(4)])
  await Promise.all([destroyer(), load(5)])
  direct = await promised.createConnection({ uri, multipleStatements: true })
  statement = await prepare(direct)
  show([await Promise.all([prepared(58), prepared(59)]), await streamed(), await several(), await secrets()])
  await wrong('query').catch(report)
  await wrong('execute').catch(report)
  await unbound().catch(report)
  console.log((await wrongByEvents()).code, await cutOff())
  const cluster = mysql.createPoolCluster()
  cluster.add({ uri, connectionLimit: 1 })
  show(await Promise.all([clustered(cluster, 1), clustered(cluster, 2)]))
  cluster.end()
  await Promise.all([pool.end(), direct.end()])
}
main()`

const ENTRIES = {
  'app.mjs': "import mysql from 'mysql2'; import promised from 'mysql2/promise'",
  'app.cjs': "const mysql = require('mysql2'), promised = require('mysql2/promise')",
}

for (const [version, entry] of [
  ['3', 'app.mjs'],
  ['2', 'app.cjs'],
]) {
  test(`mysql2 ${version} in ${entry}`, async (t) => {
    const env = { MYSQL_URL: await mysqlUrl() }
    const app = appWithDrivers(t, { [entry]: ENTRIES[entry] + SCENES }, { mysql2: version })
    const stdout = await app.run({ env })
    const all = statementsOf(app)
    const sentBy = (caller) => all.filter((call) => call.caller?.startsWith(caller) && call.name !== 'acquire')
    const waitsOf = (caller) => all.filter((call) => call.caller === caller && call.name === 'acquire')
    const holderFor = (caller) => waitsOf(caller)[0].holder
    const rowsOf = (caller) => sentBy(caller).map(({ result }) => result.rows)

    await t.test('the app prints what it does untraced', async () => {
      assert.equal(stdout, (await app.untraced({ env })).stdout)
    })

    await t.test('a statement behind a full pool has its caller, its values and its rows', () => {
      for (const caller of ['load(1)', 'load(2)', 'load(3)', 'run(1)', 'run(2)']) {
        const id = Number(caller.at(-2))
        assert.deepEqual(
          sentBy(caller).map(({ module, name, statement, args, result }) => ({
            module,
            name,
            statement,
            args,
            result,
          })),
          [
            {
              module: 'db:mysql',
              name: 'SELECT users',
              statement: 'select name from users where id <= ?',
              args: [id],
              result: { rows: id },
            },
          ],
        )
      }
      assert.deepEqual(sentBy('calledBack(4)')[0].args, [4])
      const callbacks = app.calls().filter(({ name }) => name.startsWith('calledBack.query'))
      assert.deepEqual(
        callbacks.map(({ parent }) => parent),
        sentBy('calledBack(').map(({ parent }) => parent),
      )
      assert.deepEqual(rowsOf('clustered('), [1, 1])
      assert.notEqual(sentBy('clustered(')[0].parent, sentBy('clustered(')[1].parent)
    })

    await t.test('a wait names who held the connection', () => {
      assert.deepEqual(['load(1)', 'load(2)', 'load(4)', 'load(5)', 'rename()'].map(holderFor), [
        undefined,
        'load(1)',
        'rename()',
        'destroyer()',
        undefined,
      ])
      assert.deepEqual([waitsOf('destroyer()').length, waitsOf('load(5)').length], [1, 1])
    })

    await t.test('transactions, prepared statements, streams and several results', () => {
      assert.deepEqual(
        sentBy('rename(').map(({ statement }) => statement),
        ['START TRANSACTION', 'update users set name = ? where id < ?', 'ROLLBACK'],
      )
      assert.deepEqual(['rename(', 'prepared(58)', 'prepared(59)', 'streamed(', 'several('].map(rowsOf), [
        [0, 4, 0],
        [2],
        [1],
        [60],
        [5],
      ])
    })

    await t.test('a statement that fails has its error', () => {
      for (const caller of ['wrong("query")', 'wrong("execute")', 'wrongByEvents('])
        assert.match(sentBy(caller)[0].error.message, /nowhere' doesn't exist/)
      assert.match(sentBy('unbound(')[0].error.message, /must not contain undefined/)
      assert.equal(all.find(({ statement }) => statement === 'select sleep(?)').error.message, 'cut')
    })

    await t.test('no secret and no literal is recorded', () => {
      assert.equal(sentBy('secrets(').length, 3)
      assert.doesNotMatch(JSON.stringify(all), /made-up|a literal/)
      assert.ok(!app.read('trace.jsonl').includes(PASSWORD))
    })
  })
}
