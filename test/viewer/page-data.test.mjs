import assert from 'node:assert/strict'
import { test } from 'node:test'
import { CallList } from '../../dist/viewer/call-list.js'
import { html } from '../../dist/viewer/html.js'
import { pageData } from '../../dist/viewer/page-data.js'
import { App } from '../support/app.mjs'
import { listen, record, request } from '../support/view.mjs'

async function pageOfApp(app) {
  const page = await pageData([app.path('a.jsonl')])
  return { ...page.data, facts: page.facts.map((facts) => JSON.parse(facts)), html: html(page) }
}
const pageOf = (t, ...lines) => pageOfApp(new App(t, { 'a.jsonl': lines.join('') }))
const root = (fields) => record({ id: 1, parent: null, start: 0, ms: 10, ...fields })
const many = (length, make) => Array.from({ length }, (_, index) => make(index))

test('values are whole, and cannot end their element', async (t) => {
  const text = `${'x'.repeat(5000)}</script>`
  const { facts, html } = await pageOf(t, root({ args: [[text]], result: text }))
  assert.deepEqual([facts[0].args, facts[0].ending], [[['', `["${text}"]`]], `"${text}"`])
  assert.ok(!html.includes('x</script>'))
})

test('lines, steps and changes reach the page, and damaged ones are dropped', async (t) => {
  const change = (path) => ({ path, before: 1, after: 2 })
  const { facts } = await pageOf(
    t,
    root({
      returnLine: 3,
      ran: { 2: 4, 3: 'x' },
      steps: [
        { line: 2, set: { a: 'b' } },
        { line: 3, skipped: 7, set: 5 },
      ],
      changed: [change('this.a'), change('this.b')],
      changedBeneath: 1,
    }),
    root({ id: 2, start: 20, returnLine: 'x', ran: 5 }),
  )
  const changes = [
    { path: 'this.a', before: '1', after: '2' },
    { path: 'this.b', before: '1', after: '2', isBeneath: true },
  ]
  const steps = [
    { line: 2, set: [['a', '"b"']] },
    { line: 3, skipped: 7 },
  ]
  assert.deepEqual(facts, [{ origin: 'pid 1', returnLine: 3, ran: { 2: 4 }, steps, changes }, { origin: 'pid 1' }])
})

test('a long function keeps the source of the lines that ran, and a finding its line', async (t) => {
  const source = `async function long() {\n${'\n'.repeat(200)}await 1\ntry { null.a } catch {}\n${'\n'.repeat(50)}null.b\n}\nlong()`
  const app = new App(t, { 'app.js': source }, null)
  await app.cli('run', '--out', 'a.jsonl', '--lines', '#long', 'app.js')
  const { functions, findings, facts } = await pageOfApp(app)
  const lines = new Map(functions[0].source)
  assert.deepEqual([lines.get(202), lines.has(160), findings[0].line], ['await 1', false, 254])
  assert.deepEqual(
    facts[0].notes.filter(({ kind }) => kind !== 'wait').map(({ kind, line }) => [kind, line]),
    [
      ['caught', 203],
      ['throw', 254],
    ],
  )
})

test('only a call that can wait has waiting', async (t) => {
  const child = (fields) => record({ id: 2, parent: 1, start: 1, ms: 4, kind: 'function', busyMs: 1, ...fields })
  const cases = {
    synchronous: [[child(), root({ kind: 'function', busyMs: 1 })], 10],
    'async, above a synchronous call': [[child(), root({ kind: 'async', busyMs: 1 })], 5],
    'returns a promise': [[root({ kind: 'function', promise: true, busyMs: 1 })], 1],
    generator: [[root({ kind: 'generator', busyMs: 2 })], 2],
    'a child after its end': [[root({ kind: 'async', busyMs: 1 }), child({ start: 11 })], 1],
    'no probe': [[child({ busyMs: undefined }), root({ kind: 'async' })], null],
  }
  for (const [name, [lines, busyMs]] of Object.entries(cases))
    assert.equal((await pageOf(t, ...lines)).calls.busyMs[0], busyMs, name)
})

test('a folded function is counted whole, and marked', async (t) => {
  const unrecorded = { calls: 999, errors: 0, totalMs: 9, selfMs: 9, busyMs: 9, maxMs: 1 }
  const folded = (fields) =>
    `${JSON.stringify({ type: 'folded', module: 'a.js', name: 'f', calls: 1000, ...fields })}\n`
  const { summary, folding, table } = await pageOf(t, root(), folded({ unrecorded }))
  assert.match(summary, /^1,000 calls \(1 recorded\)/)
  assert.match(folding, /1,000 calls of a\.js#f.*~ marks/)
  assert.deepEqual([table[0].estimated, table[0].unrecorded], [true, 999])
  assert.match((await pageOf(t, root(), folded())).summary, /^1,000 calls \(1 recorded\)/)
})

test('requests that overlap get a row each, and routes, statements and frames lead to their calls', async (t) => {
  const query = record({ id: 9, parent: 3, start: 13, ms: 1, kind: 'query', name: 'SELECT', statement: 'SELECT 1' })
  const requests = many(3, (n) => request({ id: 1 + n, start: 10 + n, ms: 5 + n, name: 'GET /' }))
  const page = await pageOf(t, root({ id: 20, ms: 1 }), listen(5), query, ...requests)
  assert.deepEqual([page.calls.row, page.calls.startupRoots, page.slowest], [[0, 0, 1, 2, 3], [0], 3])
  assert.deepEqual([page.routes[0].requests, page.statements[0].call], [[3, 2, 1], 4])
  assert.deepEqual(page.paths.ofCall, [1, 0, 0, 0, 2])
})

test('where room is short, the slowest calls stay whole, the next are cut, and the rest are counted', () => {
  const list = new CallList(200_000)
  const fields = { args: ['x'.repeat(2000)], locals: { a: 1 }, changed: [{ path: 'a.b', before: 1, after: 2 }] }
  const add = (line) => list.add({ record: JSON.parse(line) })
  for (let n = 0; n < 1000; n++) add(record({ id: 2 + n, parent: 1, start: n, ms: (1 + n) / 1000, ...fields }))
  add(root({ ms: 2000, name: 'all' }))
  const [top, ...calls] = list.inTreeOrder()
  assert.ok(list.bytes <= 200_000 && calls.length < 1000)
  assert.equal(top.leftOut.calls + calls.length, 1000)
  assert.deepEqual([calls[0].isCut, calls.at(-1).isCut], [true, false])
  assert.deepEqual(JSON.parse(calls[0].facts).args, [['', `"${'x'.repeat(119)}…`]])
  const { id, start } = calls[0]
  assert.ok(list.recall({ record: JSON.parse(record({ id, parent: 1, start, ms: 1, ...fields })) }).facts.length > 2000)
})

test('under a small heap, the page and stderr both say what is left out', async (t) => {
  const call = (n) => record({ id: 1 + n, parent: null, start: n, ms: 0.5, args: [n % 10 ? n : 'x'.repeat(3000)] })
  const app = new App(t, { 'a.jsonl': many(60_000, call).join('') })
  const cli = app.path('node_modules/tracer/dist/cli/main.js')
  const { exit, stderr } = await app.node(['--max-old-space-size=128', cli, 'view', 'a.jsonl'])
  assert.equal(exit, 0)
  const [notice] = /The charts, the tree and the search leave out [\d,]+ calls/.exec(stderr)
  assert.ok(app.read('trace.html').includes(notice))
})
