import assert from 'node:assert/strict'
import { isBuiltin } from 'node:module'
import { test } from 'node:test'
import { hasSyncHooks } from '../../dist/platform/node-support.js'
import { appWithDrivers, statementsOf } from '../support/databases.mjs'
import { assertAsUntraced, assertCommonStatements, COMMON_USE, summaryOf } from '../support/sqlite.mjs'

const skip = !isBuiltin('node:sqlite')
const LISTEN =
  "process.on('warning', ({ message }) => console.log(message)); await new Promise(setImmediate); console.log('loading')"
const later = (load) =>
  `(async () => { ${LISTEN}; const { DatabaseSync } = ${load}; db = new DatabaseSync(':memory:'); main() })()`

for (const { way, entry, start, isSeen = true } of [
  {
    way: 'import',
    entry: 'app.mjs',
    start: "import { DatabaseSync } from 'node:sqlite'; db = new DatabaseSync(':memory:'); main()",
  },
  { way: 'import()', isSeen: hasSyncHooks, entry: 'app.mjs', start: later("await import('node:sqlite')") },
  { way: 'require', entry: 'app.cjs', start: later("require('node:sqlite')") },
  { way: 'getBuiltinModule', entry: 'app.cjs', start: later("process.getBuiltinModule('node:sqlite')") },
]) {
  test(`loaded by ${way}, its statements are calls, and it warns as it does untraced`, {
    skip: skip || !isSeen,
  }, async (t) => {
    const app = appWithDrivers(t, { [entry]: `let db\n${COMMON_USE}\n${start}` }, {})
    await assertAsUntraced(app)
    assert.deepEqual(assertCommonStatements(app), [])
  })
}

test('it is not loaded for an app that does not use it', { skip }, async (t) => {
  const code = "function look() { console.log(process.moduleLoadList.includes('NativeModule sqlite')) }; look()"
  assert.equal(await appWithDrivers(t, { 'app.mjs': code }, {}).run(), 'false\n')
})

test("a tag store's statements are calls", {
  skip: skip || !process.getBuiltinModule('node:sqlite').DatabaseSync.prototype.createTagStore,
}, async (t) => {
  const code = `import { DatabaseSync } from 'node:sqlite'
    const db = new DatabaseSync(':memory:'), sql = db.createTagStore()
    db.exec('create table users (id, password)')
    function use(id) {
      console.log(sql.run\`insert into users (id, password) values (\${id}, \${'zq7Secret'})\`)
      console.log(sql.get\`select id from users where id = \${id}\`, sql.all\`select id from users\`, [...sql.iterate\`select id from users\`])
    }
    use(7)`
  const app = appWithDrivers(t, { 'app.mjs': code }, {})
  await assertAsUntraced(app)
  assert.deepEqual(statementsOf(app).slice(1).map(summaryOf), [
    { caller: 'use(7)', name: 'INSERT users', args: [7, '[redacted]'], rows: 1 },
    { caller: 'use(7)', name: 'SELECT users', args: [7], rows: 1 },
    { caller: 'use(7)', name: 'SELECT users', args: [], rows: 1 },
    { caller: 'use(7)', name: 'SELECT users', args: [], rows: 1 },
  ])
})

test('an iterator that is left unfinished is no hang', { skip: skip || !hasSyncHooks }, async (t) => {
  const code = `import { DatabaseSync } from 'node:sqlite'
    const db = new DatabaseSync(':memory:')
    function first() { return db.prepare('select 1 union select 2').iterate().next().value }
    first(); setTimeout(() => {}, 1200)`
  const app = appWithDrivers(t, { 'app.mjs': code }, {})
  await app.traced()
  assert.deepEqual(
    statementsOf(app).map(({ outcome, streaming }) => [outcome, streaming]),
    [['pending', true]],
  )
  assert.doesNotMatch((await app.cli('explain', 'trace.jsonl')).stdout, /stuck/)
})

test('with no strings, a word that SQLite does not know stays in no shape or name', { skip }, async (t) => {
  const code = `import { DatabaseSync } from 'node:sqlite'
    const db = new DatabaseSync(':memory:')
    db.exec('create table users (id)')
    for (const text of ['select "zq7" from users', 'select id from zq7', 'insert into users (zq7) values (1)'])
      try { db.prepare(text) } catch {}`
  const app = appWithDrivers(t, { 'app.mjs': code }, {}, { capture: { strings: false } })
  await assertAsUntraced(app)
  assert.deepEqual(
    statementsOf(app).map(({ name }) => name),
    ['CREATE users', 'SELECT users', 'SELECT', 'INSERT users'],
  )
  assert.doesNotMatch(app.read('trace.jsonl'), /zq7/)
})
