import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'
import { needsTerminal, onTerminal, rowsIn, startOnTerminal } from '../support/pseudo-terminal.mjs'
import { times, traceOf } from '../support/traces.mjs'

const LIB = 'src/billing/invoices/totals.cjs'
const FILES = {
  'app.cjs': `const lib = require('./${LIB}')
    const work = () => lib.calculateInvoiceTotal({ note: 'x'.repeat(150), price: 1 }, 'y'.repeat(150))
    work()
    if (process.env.TMPDIR === __dirname) { setInterval(work, 20); setInterval(lib.hang, 50); console.log('ready') }`,
  [LIB]: `function raise(order) { order.price = 2 }
    exports.calculateInvoiceTotal = function calculateInvoiceTotal(order, text) { raise(order); return 4242 }
    exports.hang = async function hang() { await new Promise(() => {}) }`,
}

function assertFits(rows, columns, ...patterns) {
  const text = rows.join('\n')
  for (const row of rows) assert.ok(row.startsWith('tracer: ') || row.length <= columns, text)
  for (const pattern of patterns) assert.match(text, pattern)
}

for (const columns of [80, 120]) {
  test(`run and report fit ${columns} columns`, needsTerminal, async (t) => {
    const app = new App(t, FILES, null)
    const rowsOf = (...args) => onTerminal(app, columns, args)
    const summary = await rowsOf('run', '--summary', '--out', 'trace.jsonl', 'app.cjs')
    assertFits(summary, columns, /totals\.cjs#calculateInvoiceTotal/)
    assertFits(await rowsOf('report', 'trace.jsonl'), columns, /totals\.cjs#calculateInvoiceTotal/)
    const tree = await rowsOf('report', 'trace.jsonl', '--tree')
    assertFits(tree, columns, /#2 └ calculateInvoiceTotal\(.*→ 4242/, /raise\(.*\[order\.price: 1 → 2\]/)
    const found = await rowsOf('report', 'trace.jsonl', '--contains', '4242')
    assertFits(found, columns, /calculateInvoiceTotal.*\n +found in result: 4242/)
    const ways = await rowsOf('report', 'trace.jsonl', '--callers', '--match', '#raise')
    assertFits(ways, columns, /1 +#3 +.*work > .*calculateInvoiceTotal > .*raise/)
    // A busy machine may add findings.
    const live = (await rowsOf('run', 'app.cjs')).slice(0, 5)
    assertFits(live, columns, /┌ calculateInvoiceTotal\(/, /└ calculateInvoiceTotal → 4242/, /order\.price: 1 → 2/)
  })
}

test('a terminal gets the start of long trees and lists, and a pipe gets all', needsTerminal, async (t) => {
  const chain = times(100, (n) => [100 - n, 99 - n || null, `f${n}`, 100 - n, n, { result: 7 }])
  const roots = times(200, (n) => [200 + n, null, 'root', 500 + n, 1])
  const app = new App(t, { 'a.jsonl': traceOf([...chain, ...roots]) })
  const rowsOf = (...flags) => onTerminal(app, 80, ['report', 'a.jsonl', ...flags])
  assertFits(await rowsOf('--tree'), 80, /\[60\] └ f40.*\+40 calls/, /40 calls.*--depth N/, /160 more trees.*--limit N/)
  assert.equal((await rowsOf('--depth', '100', '--limit', '201')).length, 300)
  assertFits(await rowsOf('--contains', '7'), 80, /left out 80 later calls/)
  assertFits(await rowsOf('--callers'), 80, /left out 91 more ways/)
  const { stdout, stderr } = await app.cli('report', 'a.jsonl', '--tree')
  assert.deepEqual([rowsIn(stdout).length, stderr], [300, ''])
})

test('top, watch and pending fit the terminal', needsTerminal, async (t) => {
  const app = new App(t, FILES, { deep: true, control: 'observe', outputs: [{ type: 'recorder' }] })
  const live = await startLive(app)
  const { env } = live.options
  const rowsOf = (command, ...args) => onTerminal(app, 80, [command, live.pid, ...args], env)
  const watched = await rowsOf('watch', '#calculateInvoiceTotal', '--count', '1', '--depth', '1')
  assertFits(watched, 80, /calculateInvoiceTotal\(.*→ 4242.*\+1 call/, /left out 1 call; raise --depth/)
  assertFits(await rowsOf('watch', '#calculateInvoiceTotal', '--count', '1'), 80, /→ 4242/)
  const top = startOnTerminal(app, [80, 6], ['top', live.pid], env)
  const frameOf = () => top.output.stdout.split('\x1b[H').find((frame) => /Total[\s\S]*\[\?7h/.test(frame))
  const frame = rowsIn(await until(frameOf, 'a frame'))
  assertFits(frame, 80, /#calculateInvoiceTotal/)
  assert.ok(frame.length < 6)
  assertFits(await rowsOf('pending'), 80, /hang\(\) … pending after/)
})
