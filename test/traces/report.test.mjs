import assert from 'node:assert/strict'
import fs from 'node:fs'
import { test } from 'node:test'
import fc from 'fast-check'
import { Tally } from '../../dist/traces/tally.js'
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

const recordOf = ({ name, start, ...rest }, index) => ({
  ...{ v: 1, type: 'call', pid: 1, thread: 0, id: 1000 + index, parent: null, module: 'a.js', kind: 'async' },
  ...{ name, start: 1.7e12 + start, outcome: 'return', ...rest },
})
const many = (count, call) => Array.from({ length: count }, () => call)
function rowsOf(calls, counts = () => true) {
  const tally = new Tally()
  const records = calls.map(recordOf).sort((a, b) => a.start + a.ms - (b.start + b.ms))
  for (const record of records) tally.add({ record }, counts(record))
  return tally.finish().tableRows()
}

const CRUNCH = { name: 'crunch', kind: 'function', start: 0, ms: 1000 }
const COSTS = {
  'waiting for a busy thread costs nothing': {
    calls: [CRUNCH, ...many(2000, { name: 'wait', start: 0, ms: 1000, busyMs: 0 })],
    cost: { crunch: 1000, wait: 0 },
  },
  'waits that overlap count once, however long the run': {
    calls: [...many(2000, { name: 'wait', start: 0, ms: 100 }), { ...CRUNCH, start: 864e5 }],
    cost: { crunch: 1000, wait: 100 },
  },
  'functions that wait together split the time': {
    calls: [...many(50, { name: 'query', start: 0, ms: 1000 }), { name: 'get', kind: 'fetch', start: 0, ms: 600 }],
    cost: { query: 700, get: 300 },
  },
  'with one call at a time, cost is self time': {
    calls: [
      { name: 'inner', parent: 1, start: 0, ms: 600 },
      { name: 'outer', id: 1, kind: 'function', promise: true, start: 0, ms: 1000, busyMs: 50 },
    ],
    cost: { inner: 600, outer: 400 },
  },
  'each process has its own time': {
    calls: [CRUNCH, { name: 'wait', pid: 2, start: 0, ms: 500 }, { name: 'wait', pid: 3, start: 0, ms: 700 }],
    cost: { wait: 1200, crunch: 1000 },
  },
  'children that outlive their caller are taken off it': {
    calls: [
      { name: 'outer', id: 1, kind: 'function', start: 0, ms: 400 },
      { name: 'inner', parent: 1, start: 100, ms: 500 },
      { name: 'inner', parent: 1, start: 200, ms: 500 },
    ],
    cost: { inner: 600, outer: 100 },
    self: { inner: 1000, outer: 100 },
  },
  'a handler that outlives its request is taken off it': {
    calls: [
      { name: 'GET', id: 1, kind: 'request', start: 0, ms: 500 },
      { name: 'middleware', id: 2, parent: 1, kind: 'function', start: 100, ms: 50 },
      { name: 'handler', parent: 2, start: 120, ms: 800 },
    ],
    cost: { handler: 800, GET: 100, middleware: 20 },
    self: { handler: 800, GET: 100, middleware: 20 },
  },
  'a call that a filter leaves out keeps its time': {
    calls: [CRUNCH, { name: 'wait', start: 0, ms: 1200 }],
    counts: ({ name }) => name === 'wait',
    cost: { wait: 200 },
  },
}
for (const [title, { calls, counts, cost, self = {} }] of Object.entries(COSTS)) {
  test(`cost: ${title}`, () => {
    const rows = rowsOf(calls, counts).map((row) => ({ ...row, name: row.id.split('#')[1] }))
    assert.deepEqual(
      rows.map(({ name }) => name),
      Object.keys(cost),
    )
    for (const { name, costMs, selfMs } of rows) {
      assert.ok(Math.abs(costMs - cost[name]) < 5, `${name} costs ${costMs}`)
      if (name in self) assert.equal(selfMs, self[name])
    }
  })
}

test("a thread's costs cover its busy time, and add up to no more than its run", () => {
  const step = fc.record({
    name: fc.constantFrom('a', 'b', 'c'),
    gapMs: fc.nat(50),
    busyMs: fc.nat(200),
    waitMs: fc.nat(5000),
  })
  const property = fc.property(fc.array(step, { minLength: 1, maxLength: 200 }), (steps) => {
    let time = 0
    const calls = steps.map(({ name, gapMs, busyMs, waitMs }) => {
      time += gapMs + busyMs
      return { name, start: time - busyMs, ms: busyMs + waitMs, busyMs }
    })
    const rows = rowsOf(calls)
    const runMs = Math.max(...calls.map(({ start, ms }) => start + ms)) - calls[0].start
    assert.ok(rows.reduce((sum, { costMs }) => sum + costMs, 0) <= runMs + 0.001)
    for (const { costMs, busyMs, selfMs } of rows) assert.ok(costMs >= busyMs - 0.001 && costMs <= selfMs + 0.001)
  })
  fc.assert(property, { seed: 5, numRuns: 200 })
})

test('absurd times do not stall the table', () => {
  const calls = [0, 1e30, 1.7e308].map((start, pid) => ({ name: 'wait', pid, start, ms: start }))
  assert.equal(rowsOf([...calls, { name: 'wait', pid: 9, start: 1e30, ms: 0 }])[0].calls, 4)
})
