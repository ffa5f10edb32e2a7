import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { Statistics } from '../../dist/runtime/statistics/statistics.js'
import { App, appWithLibrary, JSONL, jsonLines, until } from '../support/app.mjs'
import { withoutTimes } from '../support/tree-text.mjs'

const LIBRARY = `const sleep = (ms) => new Promise((done) => setTimeout(done, ms))
  exports.spin = (ms) => { if (ms < 0) throw new Error('no'); for (const end = performance.now() + ms; performance.now() < end; ); }
  exports.down = (n) => (n ? exports.down(n - 1) : exports.spin(5))
  exports.wait = async (ms) => { await sleep(ms) }
  exports.fanOut = async () => { await sleep(10); await Promise.all([exports.wait(30), exports.wait(30), exports.wait(20)]) }
  exports.batch = (count, ms) => { for (let i = 0; i < count; i++) exports.spin(0); try { exports.spin(ms) } catch {} }`
const WORK =
  "lib.down(4); try { lib.spin(-1) } catch {} lib.fanOut().then(() => console.log(JSON.stringify(require('tracer').stats())))"
const byName = (rows) => Object.fromEntries(rows.map((row) => [row.id.split('#')[1], row]))
const near = (a, b) => assert.ok(Math.abs(a - b) < 0.02, `${a} is not ${b}`)

test('percentiles are within 2% at any scale', () => {
  const durations = fc.array(
    fc.double({ min: -4, max: 8, noNaN: true }).map((power) => 10 ** power),
    { minLength: 1, maxLength: 500 },
  )
  const property = fc.property(durations, (values) => {
    const statistics = new Statistics()
    for (const ms of values) statistics.add({ outcome: 'return', ms, selfMs: ms, recursive: false })
    values.sort((a, b) => a - b)
    for (const share of [0.5, 0.99])
      assert.ok(Math.abs(statistics.percentile(share) / values[Math.ceil(values.length * share) - 1] - 1) < 0.02)
  })
  fc.assert(property, { seed: 3, numRuns: 200 })
})

for (const outputs of [[], [JSONL]]) {
  test(`recursion counts once, and overlapping children once, with ${outputs.length} outputs`, async (t) => {
    const { spin, down, wait, fanOut } = byName(JSON.parse(await appWithLibrary(t, LIBRARY, WORK, { outputs }).run()))
    assert.deepEqual([spin.calls, spin.errors, down.calls, wait.calls], [2, 1, 5, 3])
    near(down.totalMs, down.maxMs)
    near(down.selfMs, down.totalMs - spin.maxMs)
    assert.ok(fanOut.selfMs >= 8 && fanOut.selfMs <= fanOut.totalMs - wait.maxMs + 0.02, JSON.stringify(fanOut))
  })
}

test('report gives the figures that stats() gave', async (t) => {
  const app = appWithLibrary(t, LIBRARY, WORK)
  const live = byName(JSON.parse(await app.run()))
  const reported = byName(jsonLines((await app.cli('report', JSONL.file, '--json')).stdout))
  assert.deepEqual(Object.keys(reported).sort(), Object.keys(live).sort())
  for (const [name, row] of Object.entries(reported))
    for (const key of ['calls', 'errors', 'totalMs', 'selfMs', 'maxMs']) near(row[key], live[name][key])
})

test('sampling keeps whole trees, and statistics count every call', async (t) => {
  const code =
    "for (let i = 0; i < 4000; i++) lib.batch(1, 0); console.log(require('tracer').stats().map(({ calls }) => calls).sort().join())"
  const app = appWithLibrary(t, LIBRARY, code, { sample: 0.25 })
  assert.equal(await app.run(), '4000,8000\n')
  const roots = app.named('batch').map(({ id }) => id)
  assert.ok(roots.length > 800 && roots.length < 1200, `${roots.length}`)
  assert.deepEqual(
    app.named('spin').map(({ parent }) => parent),
    roots.flatMap((id) => [id, id]),
  )
})

test('the summary prints at exit, and every so often', async (t) => {
  const app = appWithLibrary(
    t,
    LIBRARY,
    "lib.batch(2, -1); process.stdin.resume(); process.on('exit', () => lib.spin(0))",
    { outputs: [{ type: 'summary', every: 0.05 }] },
  )
  const { child, output, ended } = app.startTraced()
  await until(() => /^ +3 +1 .*#spin$/m.test(output.stderr), 'an interim table')
  child.stdin.end()
  const [heading, ...rows] = (await ended).stderr.trimEnd().split('\n').slice(-3)
  assert.deepEqual(heading.trim().split(/ +/), [
    'calls',
    'errors',
    'cost',
    'total',
    'self',
    'mean',
    'p50',
    'p99',
    'max',
    'function',
  ])
  assert.match(rows.join('\n'), /^ +4 +1 .*#spin$/m)
})

for (const [name, ending] of [
  ['idle', 'setTimeout(console.log, 50, "up"); setTimeout(() => {}, 60000)'],
  ['busy', 'for (let i = 0; ; i++) { work(); if (i === 3e6) console.log("up") }'],
]) {
  test(`run --summary prints its table after Ctrl-C, in an app that is ${name}`, {
    skip: process.platform === 'win32',
  }, async (t) => {
    const app = new App(t, { 'app.cjs': `function once() {}\nfunction work() {}\nonce(); ${ending}` }, null)
    const { child, output, ended } = app.startCli(['run', '--summary', 'app.cjs'])
    await until(() => output.stdout, 'the app')
    process.kill(-child.pid, 'SIGINT')
    const { stderr, exit } = await ended
    assert.match(stderr, /^ *calls .*^ +1 +0 [^\n]*app\.cjs#once$/ms)
    assert.equal(exit, 'SIGINT')
  })
}

test('a filtered tree shows whole the roots that qualify, with repeats folded', async (t) => {
  const outputs = [
    { type: 'tree', slowerThan: 400 },
    { type: 'tree', errorsOnly: true, file: 'errors.txt' },
    { type: 'tree', match: '#batch', file: 'some.txt' },
  ]
  const app = appWithLibrary(t, LIBRARY, 'lib.batch(1, 0); lib.batch(200, 450); lib.batch(1, -1)', { outputs })
  assert.deepEqual(withoutTimes((await app.traced()).stderr), [
    '#4 batch(count=200, ms=450)  T  src/lib.cjs:6',
    '#5 ├ spin(ms=0)  T  src/lib.cjs:2  x 200, T in all',
    '#205 └ spin(ms=450)  T  src/lib.cjs:2',
  ])
  assert.deepEqual(withoutTimes(app.read('errors.txt')), [
    '#206 batch(count=1, ms=-1)  T  src/lib.cjs:6',
    '#207 ├ spin(ms=0)  T  src/lib.cjs:2',
    '#208 └ spin(ms=-1) ✗ Error: no  T  src/lib.cjs:2',
  ])
  assert.deepEqual(
    withoutTimes(app.read('some.txt')).map((line) => line.split('(')[0]),
    ['#1 batch', '#4 batch', '#206 batch'],
  )
})

test('a held tree is bounded, says what it left out, and keeps its error', async (t) => {
  const { stderr } = await appWithLibrary(t, LIBRARY, 'lib.batch(60000, -1)', {
    outputs: [{ type: 'tree', errorsOnly: true }],
  }).traced()
  assert.match(stderr, /x 50000.*\n.*✗ Error: no.*\n.*└ … 10000 more calls, not kept\n$/)
})

test('RegExp.$1 outlasts the first call of a function that is only timed', async (t) => {
  const library = 'exports.pad = (text) => text\nexports.group = () => RegExp.$1'
  const code = "lib.group(); /(y+)/.test('on yyyy'); lib.pad(); console.log(RegExp.$1)"
  assert.equal(await appWithLibrary(t, library, code, { outputs: [] }).run(), 'yyyy\n')
})

test('run --summary and report rank work above the many calls that wait for it', async (t) => {
  const source = `function crunch() { for (const end = performance.now() + 500; performance.now() < end; ); }
    const gate = new Promise((open) => setTimeout(() => open(crunch())))
    async function wait() { await gate }
    for (let i = 0; i < 100; i++) wait()`
  const app = new App(t, { 'app.cjs': source }, null)
  const { stderr } = await app.cli('run', '--summary', '--out', 'a.jsonl', 'app.cjs')
  const { stdout } = await app.cli('report', 'a.jsonl')
  for (const table of [stderr, stdout]) assert.match(table, /^ *calls +errors +cost .*\n.*#crunch\b/m)
})
