// Files that releases have written. They must open, unchanged, in every later one.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { test } from 'node:test'
import { App, appWithLibrary, jsonLines, project } from '../support/app.mjs'

const released = (name) => fs.readFileSync(`${project}/fixtures/released/${name}`, 'utf8')

test('a config of format 1 still traces exports, and only those', async (t) => {
  const app = appWithLibrary(t, 'exports.f = () => [1].map((n) => String(n))', 'lib.f()')
  app.write({ 'tracer.config.json': released('config-1.json') })
  const { stderr, exit } = await app.traced()
  assert.deepEqual([stderr.match(/[\w.]+\(.*\)/g), exit], [['f()'], 0])
})

test('a trace of format 1 opens whole, with no function lines', async (t) => {
  const text = released('record-1.jsonl')
  const app = new App(t, { 'a.jsonl': text })
  const { stdout, stderr } = await app.cli('report', 'a.jsonl', '--tree', '--json')
  const byId = (a, b) => a.id - b.id
  assert.deepEqual([jsonLines(stdout).sort(byId), stderr], [jsonLines(text).sort(byId), ''])
  assert.equal((await app.cli('view', 'a.jsonl')).exit, 0)
})

test('the starter config of release e01af17 still traces every function, and no variables', async (t) => {
  const app = appWithLibrary(t, 'exports.f = () => [1].map((n) => n.a.b())', 'try { lib.f() } catch {}')
  app.write({ 'tracer.config.json': released('config-1-e01af17.json') })
  const { stderr, exit } = await app.traced()
  assert.deepEqual({ exit, hasVariables: stderr.includes('with n=') }, { exit: 0, hasVariables: false })
  assert.match(stderr, /f\.map\(\)\(n=1\) ✗ TypeError/)
})

async function openedWhole(t, name) {
  const text = released(name)
  const app = new App(t, { 'a.jsonl': text })
  const calls = jsonLines(text).filter(({ type }) => type === 'call')
  const byId = (a, b) => a.id - b.id
  assert.deepEqual(
    jsonLines((await app.cli('report', 'a.jsonl', '--tree', '--json')).stdout).sort(byId),
    calls.sort(byId),
  )
  return app
}

test('a trace of release e01af17 opens whole, and explain says what it cannot tell', async (t) => {
  const app = await openedWhole(t, 'record-1-e01af17.jsonl')
  const { stdout, stderr } = await app.cli('explain', 'a.jsonl', '--json')
  assert.deepEqual(
    jsonLines(stdout).map(({ finding, id }) => `${finding} ${id}`),
    ['blocking routes/sessions.js#hashPassword', 'serial db.js#findCustomer'],
  )
  assert.match(stderr, /does not say at which line/)
})

test('the starter config of release 5ef666f still traces every function, with its variables', async (t) => {
  const app = appWithLibrary(t, 'exports.f = () => [1].map((n) => n.a.b())', 'try { lib.f() } catch {}')
  app.write({ 'tracer.config.json': released('config-1-5ef666f.json') })
  const { stderr, exit } = await app.traced()
  assert.equal(exit, 0)
  assert.match(stderr, /f\.map\(\)\(n=1\) ✗ TypeError/)
})

test('a trace of release 5ef666f opens whole, and explain finds its faults at their lines', async (t) => {
  const app = await openedWhole(t, 'record-1-5ef666f.jsonl')
  const findings = jsonLines((await app.cli('explain', 'a.jsonl', '--json')).stdout)
  assert.deepEqual(
    findings.map(({ finding, place }) => `${finding} ${place}`),
    ['error routes/carts.js:8', 'blocking routes/sessions.js:5', 'serial routes/orders.js:9'],
  )
})
