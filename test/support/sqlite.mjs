// What node:sqlite and better-sqlite3 have in common: one piece of an app, and the statements that it must give.
import assert from 'node:assert/strict'
import { statementsOf } from './databases.mjs'

/** Its `main` needs `db`, an open connection. */
export const COMMON_USE = `
  function setUp() { db.exec("create table users (id integer primary key, name default 'zq7Literal', password)") }
  function add(id) { return db.prepare('insert into users (id, password) values (?, ?)').run(id, 'zq7Secret' + id) }
  function find(id) { return db.prepare('select name from users where id = :id').get({ id }) }
  function list() { return db.prepare('select id from users').all() }
  function logIn() { return db.prepare('select id from users where id = :id and password = ?').get({ id: 1 }, 'zq7Mixed') }
  function walk(last) { for (const { id } of db.prepare('select id from users').iterate()) if (id === last) break }
  function misspell() { db.prepare('select * from nowhere') }
  function overflow() { return [...db.prepare('select abs(-9223372036854775807 - 1) from users').iterate()] }
  function addAgain() { add(1) }
  function main() {
    setUp()
    console.log(add(1), add(2), find(1), find(9), list(), logIn(), walk(1), walk(9))
    for (const attempt of [misspell, overflow, addAgain]) {
      try { attempt() } catch (error) { console.log(error.code, error.stack.split('\\n').slice(0, 3)) }
    }
  }
`

export const summaryOf = ({ caller, name, args, result, outcome }) => ({
  caller,
  name,
  args,
  rows: result?.rows ?? outcome,
})

/** Gives the statements that come after the common ones. */
export function assertCommonStatements(app) {
  const statements = statementsOf(app)
  const hidden = '[redacted]'
  const expected = [
    { caller: 'setUp()', name: 'CREATE users', args: [], rows: 0 },
    { caller: 'add(1)', name: 'INSERT users', args: [1, hidden], rows: 1 },
    { caller: 'add(2)', name: 'INSERT users', args: [2, hidden], rows: 1 },
    { caller: 'find(1)', name: 'SELECT users', args: [{ id: 1 }], rows: 1 },
    { caller: 'find(9)', name: 'SELECT users', args: [{ id: 9 }], rows: 0 },
    { caller: 'list()', name: 'SELECT users', args: [], rows: 2 },
    { caller: 'logIn()', name: 'SELECT users', args: [hidden, { id: 1 }], rows: 0 },
    { caller: 'walk(1)', name: 'SELECT users', args: [], rows: 1 },
    { caller: 'walk(9)', name: 'SELECT users', args: [], rows: 2 },
    { caller: 'misspell()', name: 'SELECT nowhere', args: [], rows: 'throw' },
    { caller: 'overflow()', name: 'SELECT users', args: [], rows: 'throw' },
    { caller: 'add(1)', name: 'INSERT users', args: [1, hidden], rows: 'throw' },
  ]
  assert.deepEqual(statements.slice(0, expected.length).map(summaryOf), expected)
  assert.deepEqual([...new Set(statements.map(({ module }) => module))], ['db:sqlite'])
  assert.equal(statements[0].statement, 'create table users (id integer primary key, name default ?, password)')
  assert.doesNotMatch(JSON.stringify(statements), /zq7/)
  return statements.slice(expected.length)
}

export async function assertAsUntraced(app) {
  const withoutPid = (run) => ({ ...run, stderr: run.stderr.replace(/\(node:\d+\)/g, '') })
  const [traced, untraced] = (await Promise.all([app.traced(), app.untraced()])).map(withoutPid)
  assert.deepEqual(traced, untraced)
  assert.equal(traced.exit, 0, traced.stderr)
}
