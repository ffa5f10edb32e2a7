import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, nodeMajor } from '../support/app.mjs'

const CONFIG = { include: ['**'], deep: true, queries: true }

test('a named value for a secret column is hidden', { skip: nodeMajor < 24 }, async (t) => {
  const source = `const db = new (require('node:sqlite').DatabaseSync)(':memory:')
    db.exec('create table users (name, password)')
    db.prepare('insert into users (name, password) values (:n, :p)').run({ n: 'ann', p: 'one' })
    db.prepare('select 1 from users where name = $n and password = $p').get({ $n: 'ann', $p: 'two' })`
  const app = new App(t, { 'app.cjs': source }, CONFIG)
  await app.traced()
  assert.deepEqual(app.named('INSERT users')[0].args, [{ n: 'ann', p: '[redacted]' }])
  assert.deepEqual(app.named('SELECT users')[0].args, [{ $n: 'ann', $p: '[redacted]' }])
})

test("a callback's name has no literal of its statement", async (t) => {
  const source = `const query = (sql, done) => done()
    query("select id from users where name = 'ann'", () => String())`
  const app = new App(t, { 'app.cjs': source }, CONFIG)
  await app.run()
  assert.deepEqual(app.ids(), ['app.cjs#query(select id from users where name = …)', 'app.cjs#query'])
})
