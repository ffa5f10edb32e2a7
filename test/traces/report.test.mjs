import assert from 'node:assert/strict'
import fs from 'node:fs'
import { test } from 'node:test'
import { App, jsonLines, project } from '../support/app.mjs'
import { withoutTimes } from '../support/tree-text.mjs'

// Format version 1, as released. This file must open in every later release.
const TRACE = fs.readFileSync(`${project}/fixtures/traces/version-1.jsonl`, 'utf8')
const counts = ({ stdout }) =>
  Object.fromEntries(jsonLines(stdout).map(({ id, calls, errors }) => [id.split('#')[1], `${calls}/${errors}`]))
const ONCE = { placeOrder: '3/1', reserve: '3/1', 'Cart.total': '2/0', priceOf: '2/0', charge: '2/0' }

const SAVED = {
  'as written': TRACE,
  'with a byte-order mark and CRLF': `\ufeff${TRACE.replaceAll('\n', '\r\n')}`,
  'as UTF-16': Buffer.from(`\ufeff${TRACE}`, 'utf16le'),
  'with blank lines, no last newline, and types and fields of the future': `\n{"type":"note"}\n${TRACE.replaceAll('"v":1', '"v":1,"new":2').trim()}`,
}
for (const [name, content] of Object.entries(SAVED)) {
  test(`report reads a trace ${name}`, async (t) => {
    const result = await new App(t, { 'a.jsonl': content }).cli('report', 'a.jsonl', '--json')
    assert.deepEqual([counts(result), result.stderr], [ONCE, ''])
  })
}

test('files and processes merge, and broken lines are skipped by number', async (t) => {
  const other = TRACE.replace(/"pid":\d+/g, '"pid":1').split('\n')
  other.splice(
    2,
    0,
    '{"v":1,"type":"ca',
    '{"type":"call","ms":"x"}',
    'x'.repeat(17 * 2 ** 20),
    '{"type":"dropped","count":4}',
  )
  const app = new App(t, { 'a.jsonl': TRACE, 'b.jsonl': other.join('\n') })
  const result = await app.cli('report', 'a.jsonl', 'b.jsonl', '--json')
  assert.equal(counts(result).placeOrder, '6/2')
  assert.match(result.stderr, /^tracer: b\.jsonl: line 3 .*\n.*line 4 .*\n.*line 5 .*16 MB\n.*lacks 4 calls.*\n$/)
  const trees = withoutTimes((await app.cli('report', '--tree', 'a.jsonl', 'b.jsonl')).stdout)
  assert.equal(trees.length, 24)
  assert.match(trees.slice(12).join('\n'), /^\[1\] +#\d+ │ └ priceOf\("tea"\) → 4 {2}T {2}src\/prices\.cjs$/m)
})

test('what is no trace gets a clear error, and view never writes over its input', async (t) => {
  const app = new App(t, { 'a.jsonl': TRACE, 'notes.txt': 'hello' })
  const cases = [
    [['report', 'missing.jsonl'], 1, /there is no file missing\.jsonl/],
    [['report', 'notes.txt'], 1, /no call was found/],
    [['view', '.'], 1, /is a folder/],
    [['view', 'a.jsonl', '--out', './a.jsonl'], 2, /would be lost/],
  ]
  for (const [args, exit, message] of cases) {
    const result = await app.cli(...args)
    assert.equal(result.exit, exit)
    assert.match(result.stderr, message)
  }
  assert.equal(app.read('a.jsonl'), TRACE)
})
