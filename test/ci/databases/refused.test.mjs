// A real server's errors, for statements whose values were pasted in.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { JSONL } from '../../support/app.mjs'
import { appWithDrivers, mysqlUrl, postgresUrl, statementsOf } from '../../support/databases.mjs'

const CLIENTS = {
  pg: [postgresUrl, { pg: '8' }, "new (require('pg').Pool)({ connectionString: process.env.DATABASE })"],
  mysql2: [mysqlUrl, { mysql2: '3' }, "require('mysql2/promise').createPool(process.env.DATABASE)"],
}
const STRAY = [
  "insert into users (name, password) values ('O'marker', 'marker')",
  "select 'O'marker', 'from marker ' from users",
]
const UNQUOTED = 'select id from users where name = marker'

for (const [name, [urlOf, packages, pool]] of Object.entries(CLIENTS)) {
  for (const strings of [true, false]) {
    test(`${name} with strings ${strings}: a refused statement leaves no value in the trace`, async (t) => {
      const texts = strings ? STRAY.slice(0, 1) : [...STRAY, UNQUOTED]
      const source = `const pool = ${pool}
        async function ask(index) { await pool.query(${JSON.stringify(texts)}[index]) }
        Promise.allSettled([${[...texts.keys()].map((index) => `ask(${index})`)}]).then(() => pool.end())`
      const app = appWithDrivers(t, { 'app.cjs': source }, packages, { capture: { strings } })
      await app.run({ env: { DATABASE: await urlOf() } })
      assert.equal(statementsOf(app).filter(({ outcome }) => outcome === 'throw').length, texts.length)
      assert.doesNotMatch(app.read('trace.jsonl'), /marker/)
    })
  }
}

const OUTPUTS = [JSONL, { type: 'chrome', file: 'chrome.json' }, { type: 'summary', file: 'summary.txt' }]

for (const [name, [urlOf, packages, pool]] of Object.entries(CLIENTS)) {
  async function send(t, texts) {
    const source = `const pool = ${pool}
      async function main() { for (const text of ${JSON.stringify(texts)}) await pool.query(text).catch(() => {}) }
      main().then(() => pool.end())`
    const app = appWithDrivers(t, { 'app.cjs': source }, packages, { capture: { strings: false }, outputs: OUTPUTS })
    const { stderr } = await app.traced({ env: { DATABASE: await urlOf() } })
    for (const { file } of OUTPUTS) assert.doesNotMatch(app.read(file), /marker/, file)
    return { stderr, statements: statementsOf(app).filter(({ statement }) => statement) }
  }

  test(`${name} with no strings: a word that the server does not know stays in no shape or name`, async (t) => {
    const { stderr, statements } = await send(t, [
      'select marker from users',
      'select id from users order by marker',
      'select marker(id) from users',
      'select id from marker',
      'delete from marker and more',
      'select id from users',
    ])
    assert.equal(stderr, '')
    assert.deepEqual(
      statements.map(({ name, statement }) => `${name}: ${statement}`),
      [
        ...Array(3).fill('SELECT users: SELECT ?…'),
        'SELECT: SELECT ?…',
        'DELETE: DELETE ?…',
        'SELECT users: select id from users',
      ],
    )
  })

  test(`${name} with no strings: tables that are pasted in are told of once`, async (t) => {
    const { stderr } = await send(
      t,
      [1, 2, 3].map((number) => `select id from marker${number}`),
    )
    assert.match(stderr, /^tracer: the app seems to paste values into SQL.*bind them.*\n$/)
  })

  test(`${name} with no strings: a table that is merely missing is not told of`, async (t) => {
    const texts = ['select id from marker', 'select id from marker', 'drop table marker1', 'drop table marker2']
    assert.equal((await send(t, texts)).stderr, '')
  })
}
