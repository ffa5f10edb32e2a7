import assert from 'node:assert/strict'
import { test } from 'node:test'
import { nodeMajor } from '../../support/app.mjs'
import { appWithDrivers } from '../../support/databases.mjs'
import { assertAsUntraced, assertCommonStatements, COMMON_USE, summaryOf } from '../../support/sqlite.mjs'

// 13 comes with binaries. 12 may take minutes to compile, and then fits only one Node, so it is tested on request.
const version = process.env.BETTER_SQLITE3_VERSION ?? '13'
const skip = version === '13' && nodeMajor < 22

const USE = `const db = new Database(':memory:')
  ${COMMON_USE}
  function transfer(id) { db.transaction(() => db.prepare('delete from users where id = ?').run([id]))() }
  function bound() { return db.prepare('select id from users where id = ?').bind(2).pluck().get() }
  function tune() { return db.pragma('user_version = 7') }
  main()
  console.log(transfer(1), bound(), tune())`

for (const [entry, load] of Object.entries({
  'app.mjs': "import Database from 'better-sqlite3'",
  'app.cjs': "const Database = require('better-sqlite3')",
})) {
  test(`better-sqlite3 ${version} in ${entry}: statements, transactions and pragmas are calls`, { skip }, async (t) => {
    const app = appWithDrivers(t, { [entry]: `${load}\n${USE}` }, { 'better-sqlite3': version })
    await assertAsUntraced(app)
    const [begin, remove, commit, bound, pragma] = assertCommonStatements(app).map(summaryOf)
    assert.deepEqual(begin, { caller: 'transfer(1)', name: 'BEGIN', args: [], rows: 0 })
    assert.deepEqual([remove.name, remove.args, remove.rows], ['DELETE users', [1], 1])
    assert.deepEqual(commit, { caller: 'transfer(1)', name: 'COMMIT', args: [], rows: 0 })
    assert.deepEqual(bound, { caller: 'bound()', name: 'SELECT users', args: [2], rows: 1 })
    assert.deepEqual(pragma, { caller: 'tune()', name: 'PRAGMA', args: [], rows: 0 })
  })
}
