// mysql and mariadb, which has a like interface with callbacks, and one with promises.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { appWithDrivers, mysqlUrl, PASSWORD, statementsOf } from '../../support/databases.mjs'

/** `ask(owner, method, ...args)` gives a promise in either interface. It is not traced, so that statements go to its caller. */
const ASK = {
  callbacks:
    'new Promise((resolve, reject) => owner[method](...args, (error, value) => error ? reject(error) : resolve(value)))',
  promises: 'owner[method](...args)',
}

const scenes = (style, isMariadb) => `
const ask = Function('owner', 'method', '...args', 'return ${ASK[style]}')
const { port, password } = new URL(process.env.MYSQL_URL)
const options = { host: '127.0.0.1', port: Number(port), user: 'root', password, database: 'test', multipleStatements: true, initSql: 'do 7' }
const pool = driver.createPool({ ...options, connectionLimit: 1 })
async function load(id) { return (await ask(pool, 'query', 'select name from users where id <= ?', [id])).length }
async function rename() {
  const connection = await ask(pool, 'getConnection')
  await ask(connection, 'beginTransaction')
  await ask(connection, 'query', "update users set name = 'a literal' where id < 5")
  await ask(connection, 'rollback')
  await connection.release()
}
async function destroyer() { (await ask(pool, 'getConnection')).destroy() }
async function several(direct) { await ask(direct, 'query', 'select id from users limit 2; do 1; select id from users limit 3') }
async function streamed(direct) {
  const sql = 'select id from users; do 1'
  const stream = direct.queryStream?.(sql) ?? direct.query(sql).stream()
  await new Promise((resolve) => stream.on('end', resolve).resume())
}
async function secrets(direct) {
  await ask(direct, 'query', 'create temporary table accounts (password text)')
  await ask(direct, 'query', { sql: 'insert into accounts (password) values (?)' }, ['made' + '-up'])
}
async function prepared(direct) {
  for (const id of [58, 59]) await ask(direct, 'execute', 'select id from users where id > ?', [id])
  await ask(direct, 'batch', 'insert into accounts (password) values (?)', [[null], [null], [null]])
  await (await ask(direct, 'prepare', 'select id from users where id < ?')).execute([5])
}
async function refused(direct) {
  await ask(direct, 'query', 'create temporary table logins (id int primary key, password text)')
  const sql = 'insert into logins (id, password) values (?, ?)', rows = [1, 2, 3].map((n) => [1, 'made' + '-up-Secret' + n])
  await ask(direct, 'batch', sql, rows.slice(0, 2)).catch(() => {})
  for (const _ of [1, 2]) await ask(direct, 'query', sql, rows[2]).catch(() => {})
}
async function wrong(method) { await ask(pool, method, 'select * from nowhere where id = ?', [1]) }
async function main() {
  console.log(await Promise.all([load(1), load(2), load(3)]))
  await Promise.all([rename(), load(4)])
  await Promise.all([destroyer(), load(5)])
  const direct = await driver.createConnection(options)
  for (const step of [several, streamed, secrets${isMariadb ? ', prepared, refused' : ''}]) await step(direct)
  for (const method of ${isMariadb ? "['query', 'execute', 'batch']" : "['query']"}) await wrong(method).catch((error) => console.log(error.code, error.sql))
  await ask(direct, 'end'); await ask(pool, 'end')
}
main()`

for (const [specifier, version, entry, style] of [
  ['mysql', '2', 'app.cjs', 'callbacks'],
  ['mariadb', '3', 'app.mjs', 'promises'],
  ['mariadb', '3', 'app.cjs', 'promises'],
  ['mariadb/callback', '3', 'app.cjs', 'callbacks'],
  ['mariadb/callback.js', '3.4', 'app.mjs', 'callbacks'],
  ['mariadb', '3.2', 'app.cjs', 'promises'],
]) {
  test(`${specifier} ${version} in ${entry}`, async (t) => {
    const [name] = specifier.split('/')
    const isMariadb = name === 'mariadb'
    const head = entry === 'app.mjs' ? `import driver from '${specifier}'` : `const driver = require('${specifier}')`
    const app = appWithDrivers(t, { [entry]: head + scenes(style, isMariadb) }, { [name]: version })
    const env = { MYSQL_URL: await mysqlUrl() }
    assert.equal(await app.run({ env }), (await app.untraced({ env })).stdout)
    const all = statementsOf(app)
    const sentBy = (caller) => all.filter((call) => call.caller?.startsWith(caller) && call.name !== 'acquire')
    const rowsOf = (caller) => sentBy(caller).map(({ result }) => result.rows)
    const holderFor = (caller) => all.find((call) => call.caller === caller && call.name === 'acquire').holder

    for (const id of [1, 2, 3, 4, 5]) {
      assert.deepEqual(
        sentBy(`load(${id})`).map(({ module, statement, args, result }) => [module, statement, args, result]),
        [['db:mysql', 'select name from users where id <= ?', [id], { rows: id }]],
      )
    }
    assert.deepEqual(['load(1)', 'load(2)', 'load(4)', 'load(5)'].map(holderFor), [
      undefined,
      'load(1)',
      'rename()',
      'destroyer()',
    ])
    assert.deepEqual(
      sentBy('rename(').map(({ statement }) => statement),
      ['START TRANSACTION', 'update users set name = ? where id < ?', 'ROLLBACK'],
    )
    assert.deepEqual(['rename(', 'several(', 'streamed('].map(rowsOf), [[0, 4, 0], [5], [60]])
    assert.deepEqual(rowsOf('prepared('), isMariadb ? [2, 1, 3, 4] : [])
    assert.deepEqual(
      sentBy('wrong(').map(({ error }) => error.code),
      Array(isMariadb ? 3 : 1).fill('ER_NO_SUCH_TABLE'),
    )
    if (isMariadb) assert.deepEqual(sentBy('refused(')[1].args, [[1, 1], '[redacted]'])
    assert.equal(sentBy('secrets(').length, 2)
    assert.doesNotMatch(JSON.stringify(all), new RegExp(`made-up|a literal|${PASSWORD}|"pending"|"statement":"do `))
  })
}
