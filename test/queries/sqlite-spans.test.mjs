import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, nodeMajor } from '../support/app.mjs'
import { receiver } from '../support/spans.mjs'

for (const strings of [true, false]) {
  test(`SQLite's result code is the status code, with strings: ${strings}`, { skip: nodeMajor < 24 }, async (t) => {
    const { spans, outputs } = await receiver(t)
    const code = `const db = new (require('node:sqlite').DatabaseSync)(':memory:')
      db.exec('create table seats (id unique)')
      try { db.prepare('insert into seats values (1), (1)').run() } catch {}`
    const app = new App(t, { 'app.cjs': code }, { queries: true, outputs, capture: { strings } })
    await app.run({ nodeArgs: ['--no-warnings'] })
    assert.equal(spans.find(({ status }) => status).attributes['db.response.status_code'], '2067')
  })
}
