import assert from 'node:assert/strict'
import { test } from 'node:test'
import { paintFor } from '../../dist/outputs/text/style.js'
import { duration } from '../../dist/values/duration.js'
import { appWithLibrary, shop } from '../support/app.mjs'
import { withoutTimes } from '../support/tree-text.mjs'

test('the live tree says which end belongs to which call', async (t) => {
  const library = `exports.leaf = (name) => { if (name === 'b') throw new Error('no') }
    exports.job = async (name, turn) => { await turn; exports.leaf(name); return [name] }
    exports.stuck = () => new Promise(() => {})`
  const code =
    "const b = lib.job('b', new Promise((go) => setTimeout(go, 1))).catch(() => {}); lib.job('a', b); lib.stuck()"
  const { stderr } = await appWithLibrary(t, library, code, { outputs: [{ type: 'tree' }] }).traced()
  assert.deepEqual(withoutTimes(stderr), [
    '#1 ┌ job(name="b", turn=[Promise])  src/lib.cjs:2',
    '#2 ┌ job(name="a", turn=[Promise])  src/lib.cjs:2',
    '#3 ┌ stuck()  src/lib.cjs:3',
    '#4 │ · leaf(name="b") ✗ Error: no  T  src/lib.cjs:1  in #1',
    '#1 └ job ✗ Error: no  T',
    '#5 │ · leaf(name="a")  T  src/lib.cjs:1  in #2',
    '#2 └ job → ["a"]  T',
    '#3 └ stuck … pending after T',
  ])
})

test('the demo prints one tree for each request', async (t) => {
  const { stdout, stderr } = await shop(t, 'app.mjs').traced()
  assert.equal(stdout, '200 {"total":8}\n200 {"total":3}\n409 {"error":"only 3 left"}\n')
  const trees = withoutTimes(stderr)
    .map((line) => line.replace(/^#\d+ /, ''))
    .join('\n')
    .split(/\n(?=placeOrder)/)
    .sort()
  const paid = (
    item,
    count,
    price,
  ) => `placeOrder(item="${item}", count=${count}, cardToken=[redacted]) → { total: ${count * price} }  T  src/orders.mjs:5
├ reserve(item="${item}", count=${count})  T  src/stock.cjs:5
├ Cart.total() → ${count * price}  T  src/cart.mjs:8
│ └ priceOf(item="${item}") → ${price}  T  src/prices.cjs:3
└ charge(amount=${count * price}, cardToken=[redacted]) → true  T  src/payments.mjs:3`
  const refused = `placeOrder(item="honey", count=9, cardToken=[redacted]) ✗ RangeError: only 3 left  T  src/orders.mjs:5
└ reserve(item="honey", count=9) ✗ RangeError: only 3 left  T  src/stock.cjs:5`
  assert.deepEqual(trees, [refused, paid('jam', 1, 3), paid('tea', 2, 4)])
})

test('control characters never reach a terminal raw, in either output', async (t) => {
  const library = "exports['a\\x1b[2J'] = (value) => { throw new Error(Object.keys(value)[0]) }"
  const code = "try { Object.values(lib)[0]({ '\\x9b\\u202e\\n': '\\x07\\x7f' }) } catch {}"
  const { stdout, stderr } = await appWithLibrary(t, library, code, {
    outputs: [{ type: 'tree' }, { type: 'jsonl', file: '-' }],
  }).traced()
  for (const text of [stdout, stderr]) assert.match(text, /^([^\p{Cc}\u202e]+\n){1,2}$/u)
  assert.equal(JSON.parse(stdout.split('\n')[1]).error.message, '\x9b\u202e\n')
})

test('durations come in fitting units', () => {
  assert.deepEqual([0.0004, 0.0421, 0.9996, 31.24, 1500, 125_000, 7.3e6].map(duration), [
    '0.4 µs',
    '42.1 µs',
    '1.00 ms',
    '31.2 ms',
    '1.50 s',
    '2 min 5 s',
    '2 h 2 min',
  ])
})

test('colour is for terminals, unless NO_COLOR is set', () => {
  Object.assign(process.env, { NO_COLOR: '', TERM: 'xterm' })
  assert.deepEqual([paintFor(true)('red', 'a'), paintFor(false)('red', 'a')], ['\x1b[31ma\x1b[39m', 'a'])
  process.env.NO_COLOR = '1'
  assert.equal(paintFor(true)('red', 'a'), 'a')
})
