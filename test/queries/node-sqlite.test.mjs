import assert from 'node:assert/strict'
import { isBuiltin } from 'node:module'
import { test } from 'node:test'
import { appWithDrivers, statementsOf } from '../support/databases.mjs'
import { assertAsUntraced, assertCommonStatements, COMMON_USE, summaryOf } from '../support/sqlite.mjs'

const skip = !isBuiltin('node:sqlite')
const LISTEN =
  "process.on('warning', ({ message }) => console.log(message)); await new Promise(setImmediate); console.log('loading')"
const later = (load) =>
  `(async () => { ${LISTEN}; const { DatabaseSync } = ${load}; db = new DatabaseSync(':memory:'); main() })()`

for (const { way, entry, start } of [
  {
    way: 'import',
    entry: 'app.mjs',
    start: "import { DatabaseSync } from 'node:sqlite'; db = new DatabaseSync(':memory:'); main()",
  },
  { way: 'import()', entry: 'app.mjs', start: later("await import('node:sqlite')") },
  { way: 'require', entry: 'app.cjs', start: later("require('node:sqlite')") },
  { way: 'getBuiltinModule', entry: 'app.cjs', start: later("process.getBuiltinModule('node:sqlite')") },
]) {
  test(`loaded by ${way}, its statements are calls, and it warns as it does untraced`, { skip }, async (t) => {
    const app = appWithDrivers(t, { [entry]: `let db\n${COMMON_USE}\n${start}` }, {})
    await assertAsUntraced(app)
    assert.deepEqual(assertCommonStatements(app), [])
  })
}

test('an import gives the exports that it does untraced, and an app with no function has its statements', {
  skip,
}, async (t) => {
  const code = `import * as sqlite from 'node:sqlite'
    console.log(Object.keys(sqlite), sqlite.default === process.getBuiltinModule('node:sqlite'))
    console.log(sqlite === (await import('node:sqlite')), import.meta.resolve('node:sqlite'))
    new sqlite.DatabaseSync(':memory:').exec('create table users (id)')`
  const app = appWithDrivers(t, { 'app.mjs': code }, {})
  await assertAsUntraced(app)
  assert.deepEqual(
    statementsOf(app).map(({ name }) => name),
    ['CREATE users'],
  )
})

test('it is not loaded for an app that does not use it, whose list of loaded modules is still an array', {
  skip,
}, async (t) => {
  const code = `function look(list) { console.log(list.includes('NativeModule sqlite'), list instanceof Array) }
    look(process.moduleLoadList)`
  assert.equal(await appWithDrivers(t, { 'app.mjs': code }, {}).run(), 'false true\n')
})

test('a module that is not selected has the statements of its top level', { skip }, async (t) => {
  const files = {
    'app.mjs': "import { find } from './db.mjs'; function main() { find.get() }; main()",
    'db.mjs': `import { DatabaseSync } from 'node:sqlite'
      const db = new DatabaseSync(':memory:')
      db.exec('create table users (id)')
      export const find = db.prepare('select id from users')`,
  }
  const app = appWithDrivers(t, files, {}, { include: ['app.mjs'] })
  await assertAsUntraced(app)
  assert.deepEqual(
    statementsOf(app).map(({ name }) => name),
    ['CREATE users', 'SELECT users'],
  )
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

test('an iterator that is left unfinished is no hang', { skip: skip }, async (t) => {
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
