// Files that the first release wrote. They must open, unchanged, in every later one.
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
