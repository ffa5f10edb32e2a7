import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { test } from 'node:test'
import { App, jsonLines, project } from '../support/app.mjs'

const CART = `export function total(order) {
  let sum = 0
  for (const item of order.items) {
    item.price *= 2
    sum += item.price
  }
  if (order.coupon) {
    sum -= order.coupon
  }
  return sum
}
export function checkOut(order) { return total(order) }
export async function pay(card) {
  await new Promise((resolve) => setImmediate(setTimeout, resolve, 5))
  try {
    JSON.parse(card)
  } catch {}
  const password = 'hunter2hunter2'
  throw new RangeError('declined')
}`
const ORDER = 'lib.checkOut({ items: [{ price: 1 }, { price: 4 }] })'

async function recorded(t, code, ...flags) {
  const app = new App(t, { 'app.mjs': `import * as lib from './cart.mjs'\n${code}`, 'cart.mjs': CART }, null)
  const record = (...more) => app.cli('run', ...more, '--out', 'trace.jsonl', 'app.mjs')
  const show = async (name, ...more) => {
    const { stdout, stderr, exit } = await app.cli('show', 'trace.jsonl', `${app.named(name)[0].id}`, ...more)
    assert.equal(exit, 0, stderr)
    return stdout
  }
  return { app, record, show, run: await record(...flags) }
}

test('show gives callers, changes, the lines that ran and did not, and each round of a loop', async (t) => {
  const { app, show } = await recorded(t, ORDER, '--lines', '#total')
  const text = await show('total')
  assert.equal(
    text.slice(text.indexOf('Callers')),
    `Callers, from the root
  #1  checkOut(order={ items: [{ price: 1 }, { price: 4 }] })  cart.mjs:12

Arguments
  order = { items: [{ price: 1 }, { price: 4 }] }

Result
  10

Changed
  order.items.0.price: 1 → 2  (line 4)
  order.items.1.price: 4 → 8  (line 4)

Source  (N× ran N times, - did not run)
      1 │ export function total(order) {
  1×  2 │   let sum = 0
        │   » sum = 0
  1×  3 │   for (const item of order.items) {
        │   » item = { price: 1 } → { price: 4 }
  2×  4 │     item.price *= 2
        │     » item.price = 2 → 8
        │     » changed order.items.0.price, order.items.1.price
  2×  5 │     sum += item.price
        │     » sum = 2 → 10
      6 │   }
  1×  7 │   if (order.coupon) {
   -  8 │     sum -= order.coupon
      9 │   }
  1× 10 │   return sum
        │   » returned 10
     11 │ }

Loops, in order  (a row for each round, by line)
  3: item = { price: 1 } › 4: item.price = 2 › 5: sum = 2
  3: item = { price: 4 } › 4: item.price = 8 › 5: sum = 10 › 7 › 10
`,
  )
  assert.match(
    await show('checkOut'),
    /1 → 2 {2}\(by a callee\)[\s\S]*#2 {2}total\(.* → 10 .*changed order.items.0.price and 1 more/,
  )

  const [json] = jsonLines(await show('total', '--json'))
  assert.deepEqual(
    [json.call, json.callers, json.source[3].ran, json.source[5].ran, json.source[7].ran],
    [app.named('total')[0], app.named('checkOut'), 2, undefined, 0],
  )

  app.write({ 'cart.mjs': `\n\n${CART}` })
  assert.match(await show('total'), /- {2}8 │ +sum -= order.coupon[\s\S]*now starts at line 3/)
  app.write({ 'cart.mjs': CART.replace('*= 2', '*= 3') })
  assert.match(await show('total'), /Lines[\s\S]*2× {2}5 │\n +│ » sum = 2 → 10[\s\S]*has changed in cart.mjs/)
  fs.rmSync(app.path('cart.mjs'))
  assert.match(await show('total'), /sum = 2 → 10[\s\S]*cart.mjs was not found/)
})

test('waits, caught errors, the throw and its variables are at their lines, with no secret', async (t) => {
  const { show } = await recorded(t, "await lib.pay('{').catch(() => {})")
  const text = await show('pay')
  assert.match(
    text,
    /14 │.*\n.*» waited [\s\S]*16 │.*\n.*✗ SyntaxError.*\(caught\)[\s\S]*19 │.*\n.*✗ threw RangeError: declined\n.*with card = "{"/,
  )
  assert.doesNotMatch(text, /hunter2/)
})

test('the flags that show suggests can be pasted into a shell', { skip: process.platform === 'win32' }, async (t) => {
  const name = "it's $HOME (a|b) [x]"
  const { app, record, show } = await recorded(t, `const all = { "${name}"() { return 1 } }; Object.values(all)[0]()`)
  const [{ name: traced }] = app.calls()
  const [, flags] = /tracer run (.*) …/.exec(await show(traced))
  const words = execFileSync('sh', ['-c', `printf '%s\\n' ${flags}`], { encoding: 'utf8' })
    .trimEnd()
    .split('\n')
  assert.deepEqual(words, ['--lines', `app.mjs#${traced}`])
  await record(...words)
  assert.deepEqual(
    app.named(traced).map(({ ran }) => ran),
    [undefined, { 2: 1 }],
  )
})

test('each finding gives an id that shows its call, also among several runs', async (t) => {
  const { app, record } = await recorded(t, "await lib.pay('1')")
  assert.match((await app.cli('explain', 'trace.jsonl')).stdout, /\n {3}tracer show trace.jsonl 1\n/)
  const { stderr } = await record('--quiet')
  const id = `${app.named('pay')[1].pid}:1`
  assert.ok(stderr.includes(`tracer show trace.jsonl ${id}`), stderr)
  const [finding] = jsonLines((await app.cli('explain', 'trace.jsonl', '--json')).stdout)
  const [shown] = jsonLines((await app.cli('show', 'trace.jsonl', finding.callId, '--json')).stdout)
  assert.deepEqual([finding.callId, shown.call], [`${finding.example.pid}:1`, finding.example])
  const bare = await app.cli('show', 'trace.jsonl', '#1')
  assert.ok(bare.stdout.startsWith(`${app.named('pay')[0].pid}:1  pay`) && bare.stderr.includes(`${id} (pay)`))
  const margin = await app.cli('show', 'trace.jsonl', `[${app.named('pay')[1].pid}]`, '#1')
  assert.deepEqual([margin.stdout.split(' ', 1)[0], margin.stderr], [id, ''])

  const plain = await app.cli('run', '--quiet', 'app.mjs')
  assert.match(plain.stderr, /1\. error {2}pay/)
  assert.doesNotMatch(plain.stderr, /tracer show/)
})

test('show opens a trace of the first release, and refuses what is no id', async (t) => {
  const app = new App(t, { 'a.jsonl': fs.readFileSync(`${project}/fixtures/traces/version-1.jsonl`) })
  assert.match(
    (await app.cli('show', 'a.jsonl', '2')).stdout,
    /#1 {2}placeOrder[\s\S]*argument 1 = "tea"[\s\S]*earlier release/,
  )
  for (const [words, exit, message] of [
    [[], 2, /ID is missing; a shell takes a bare #/],
    [['total'], 2, /"total" is not an id/],
    [['999'], 1, /there is no call #999: the ids go from 1 to/],
  ]) {
    const result = await app.cli('show', 'a.jsonl', ...words)
    assert.deepEqual([result.exit, result.stdout], [exit, ''])
    assert.match(result.stderr, message)
  }
})

test('source that only names a secret is shown whole', async (t) => {
  const app = new App(
    t,
    { 'app.cjs': 'function copy(key) {\n  if (key !== "password") return key\n}\ncopy("a")' },
    null,
  )
  await app.cli('run', '--out', 'trace.jsonl', 'app.cjs')
  assert.match((await app.cli('show', 'trace.jsonl', '1')).stdout, /if \(key !== "password"\) return key/)
})

test('show says that a minified line may not be the function', async (t) => {
  const app = new App(t, { 'app.cjs': `var a=[${Array(300).fill(1)}];function f(n){return n}f(1)` }, null)
  await app.cli('run', '--out', 'trace.jsonl', 'app.cjs')
  assert.match((await app.cli('show', 'trace.jsonl', '1')).stdout, /Its file is minified/)
})
