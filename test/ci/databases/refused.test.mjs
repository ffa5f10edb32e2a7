// A real server's errors, for statements whose values were pasted in.
import assert from 'node:assert/strict'
import { test } from 'node:test'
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
