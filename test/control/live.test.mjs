// The commands for a running process.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, jsonLines, shop, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'
import { order } from '../support/servers.mjs'
import { withoutTimes } from '../support/tree-text.mjs'

const FILES = {
  // A timed call has one more frame of the tracer's on the stack, which lets the app print whether it is dormant.
  'app.cjs': `const lib = require('./src/lib.cjs'), { quote } = lib; let n = 0
    lib.job('nightly')
    setInterval(() => quote({ id: n++ % 5, apiKey: 'hunter2' }).then((price) => console.log(price), () => console.log('failed')), 5)
    process.stdin.on('data', () => console.log('frames', lib.other(), lib.tax()))`,
  'src/lib.cjs': `const frames = require('../frames.cjs')
    exports.tax = () => frames()
    exports.other = () => frames()
    exports.quote = async (order) => { await null; exports.tax(); if (order.id === 9) throw new Error('never'); return 'old' }
    exports.lock = (name) => new Promise(() => {})
    exports.job = async (name) => { await exports.lock(name) }
    exports.odd = function () { return arguments.callee }`,
  'frames.cjs':
    "module.exports = () => { const limit = Error.stackTraceLimit; Error.stackTraceLimit = 4; const { stack } = new Error(); Error.stackTraceLimit = limit; return stack.includes('app.cjs') ? 'idle' : 'timed' }",
}

async function live(t, config) {
  const app = new App(t, FILES, {
    include: ['**'],
    exclude: ['frames.cjs'],
    enabled: false,
    outputs: [],
    control: 'observe',
    ...config,
  })
  const running = await startLive(app)
  const { output, child } = running
  const prints = (word) => until(() => output.stdout.endsWith(`${word}\n`.repeat(5)), `the app to print ${word}`)
  const becomes = (state) =>
    until(() => {
      const latest = output.stdout.match(/^frames .*/gm)?.at(-1)
      child.stdin.write('\n')
      return latest === `frames ${state}`
    }, state)
  return { app, ...running, prints, becomes }
}

describe('a running process', { concurrency: 2, skip: process.platform === 'win32' }, () => {
  test('ps and list show it, its functions and its skips', async (t) => {
    const { app, pid, rows, cli } = await live(t)
    assert.deepEqual(
      (await rows('ps')).find((row) => `${row.pid}` === pid),
      { pid: Number(pid), entry: app.path('app.cjs'), control: 'observe', enabled: false },
    )
    assert.match(
      (await cli('list', '#{quote,odd}')).stdout,
      /^src\/lib\.cjs#odd {2}skipped: it reads.*\nsrc\/lib\.cjs#quote {2}async, editable\n$/,
    )
  })

  test('watch filters, redacts, and wakes only its functions, only while it is connected', async (t) => {
    const { rows, startCli, becomes } = await live(t)
    const calls = await rows('watch', '#quote', '--count', '2', '--where', 'args.0.id>2', '--where', 'args.0.id!=4')
    assert.deepEqual(
      calls.map(({ args, result }) => [args, result]),
      Array(2).fill([[{ id: 3, apiKey: '[redacted]' }], 'old']),
    )
    for (const filter of [['--errors'], ['--slower-than', '9000'], ['--where', 'args.0.apiKey=hunter2']])
      assert.deepEqual(await rows('watch', '#quote', '--seconds', '0.1', ...filter), [])
    await becomes('idle idle')
    const { child } = startCli('watch', '#tax')
    await becomes('idle timed')
    child.kill('SIGKILL')
    await becomes('idle idle')
  })

  test('watch --tree shows what ran beneath each match', async (t) => {
    const { cli } = await live(t)
    const lines = withoutTimes(
      (await cli('watch', '#quote', '--tree', '--count', '1', '--where', 'args.0.id=1')).stdout,
    )
    assert.deepEqual(
      lines.map((line) => line.replace(/^#\d+ /, '')),
      ['quote(order={ id: 1, apiKey: [redacted] }) → "old"  T  src/lib.cjs:4', '└ tax() → "timed"  T  src/lib.cjs:3'],
    )
  })

  test('top gives rows in the shape of stats(), and prints plainly into a pipe', async (t) => {
    const { rows, startCli, becomes } = await live(t)
    const [row, ...others] = await rows('top', '#quote', '--once')
    assert.deepEqual(
      [Object.keys(row), others],
      [['id', 'calls', 'errors', 'totalMs', 'selfMs', 'p50Ms', 'p99Ms', 'maxMs', 'costMs'], []],
    )
    const { child, output } = startCli('top')
    await until(() => output.stdout.match(/#quote$/gm)?.length === 2, 'two frames')
    child.kill()
    assert.ok(!output.stdout.includes('\x1b'))
    await becomes('idle idle')
  })

  test('pending shows what is stuck, with its parents', async (t) => {
    const { cli, rows } = await live(t, { enabled: true })
    assert.deepEqual(withoutTimes((await cli('pending')).stdout), [
      '#1 job(name="nightly") … pending after T  src/lib.cjs:6',
      '#2 lock(name="nightly") … pending after T  src/lib.cjs:5  in job #1',
    ])
    assert.deepEqual(
      (await rows('pending')).map(({ parent, outcome }) => [parent, outcome]),
      [
        [null, 'pending'],
        [1, 'pending'],
      ],
    )
  })

  test('on, dump, off and reset', async (t) => {
    const { app, cli, becomes } = await live(t, { outputs: [{ type: 'recorder', size: 4 }] })
    assert.match((await cli('pending')).stderr, /recording is off.*tracer on/)
    await cli('on')
    await becomes('timed timed')
    const dumps = [(await cli('dump')).stdout, (await cli('dump')).stdout]
    assert.deepEqual(dumps, [`${app.path('tracer-dump.jsonl')}\n`, `${app.path('tracer-dump.1.jsonl')}\n`])
    assert.equal(app.calls('tracer-dump.1.jsonl').length, 4)
    assert.equal((await cli('dump')).stderr, '')
    await cli('off')
    assert.match((await cli('dump')).stderr, /recording is off.*tracer on/)
    for (const [command, state] of [
      ['off', 'idle idle'],
      ['on', 'timed timed'],
      ['reset', 'idle idle'],
    ]) {
      await cli(command)
      await becomes(state)
    }
  })

  for (const [file, write] of [
    ['fix.mjs', (word) => `export default function quote() { return '${word}' }`],
    ['fix.cjs', (word) => `module.exports = function quote() { return '${word}' }`],
  ]) {
    test(`swap reads ${file} afresh each time, logs, and reset undoes it`, async (t) => {
      const { app, cli, prints, output } = await live(t, { control: 'modify' })
      for (const word of ['first', 'second']) {
        app.write({ [file]: write(word) })
        assert.equal((await cli('swap', '#quote', file)).stderr, '')
        await prints(word)
      }
      await cli('reset')
      await prints('old')
      assert.deepEqual(output.stderr.match(/^tracer: (swapped|rolled back)(?=.*#quote.*fix)/gm).length, 4)
    })
  }

  test('a canary gets its share, and list counts old and new', async (t) => {
    const { app, cli, rows } = await live(t, { control: 'modify' })
    app.write({ 'fix.mjs': "export default async () => { throw new Error('bad') }" })
    await cli('swap', '#quote', 'fix.mjs', '--canary', '0.25')
    const swap = await until(
      async () => (await rows('list', '#quote'))[0].swaps.find((each) => each.old.calls + each.new.calls > 300),
      '300 calls',
    )
    const share = swap.new.calls / (swap.new.calls + swap.old.calls)
    assert.ok(share > 0.12 && share < 0.4, `${share}`)
    assert.deepEqual([swap.old.errors, swap.new.errors], [0, swap.new.calls])
  })

  test('a rejection rolls a swap back at once', async (t) => {
    const { app, cli, prints, output } = await live(t, { control: 'modify' })
    app.write({ 'fix.mjs': "export default async () => { await null; throw new Error('bad patch') }" })
    await cli('swap', '#quote', 'fix.mjs', '--rollback-on-error')
    await until(() => output.stdout.includes('failed'), 'the patch to run')
    await prints('old')
    assert.equal(output.stdout.match(/failed/g).length, 1)
    assert.match(output.stderr, /rolled back.*bad patch/)
  })

  test('mistakes get a message that says what to do, and change nothing', async (t) => {
    const { app, cli, prints } = await live(t, { control: 'modify' })
    app.write({ 'broken.mjs': 'export default (', 'named.mjs': 'export const a = 1' })
    const mistakes = [
      [['watch', 'quote'], 1, /write "#quote"/],
      [['watch', 'node:http#GET /orders'], 1, /needs "http": true/],
      [['watch', 'db:postgres'], 1, /needs "queries": true/],
      [['list', '#nothing'], 1, /matches no function.*tracer list/],
      [['watch', '#quote', '--where', 'process.exit()'], 2, /--where takes/],
      [['swap', '#quote', 'broken.mjs'], 1, /nothing was swapped.*broken\.mjs/],
      [['swap', '#quote', 'named.mjs'], 1, /default export is not a function/],
      [['swap', 'src', 'named.mjs'], 1, /exactly one function/],
      [['swap', '#quote', 'named.mjs', '--canary', '10'], 2, /--canary must be/],
      [['dump'], 1, /has no recorder/],
    ]
    for (const [args, exit, message] of mistakes) {
      const result = await cli(...args)
      assert.match(result.stderr, message)
      assert.equal(result.exit, exit)
    }
    assert.match((await app.cli('list', '99999999')).stderr, /no process 99999999; "tracer ps"/)
    await prints('old')
  })

  test('the shop serves every request correctly while clients watch, swap, reset and get killed', async (t) => {
    const app = shop(t, 'serve.mjs', { enabled: false, control: 'modify', outputs: [{ type: 'recorder' }] })
    app.write({ 'same-prices.mjs': 'export default (item) => ({ tea: 4, jam: 3, honey: 7 })[item]' })
    const { output, cli, startCli } = await startLive(app)
    let meddling = true
    let served = 0
    async function customer(count) {
      for (let i = 0; meddling && i < 2000; i++, served++) {
        assert.deepEqual(
          await order(output.stdout, 'honey', count),
          count > 3 ? { status: 409, error: 'only 3 left' } : { status: 200, total: 7 * count },
        )
      }
    }
    async function meddle() {
      for (let round = 0; round < 2; round++) {
        const clients = [
          startCli('watch', '#placeOrder', '--tree'),
          startCli('watch', 'src', '--json'),
          startCli('top'),
        ]
        await until(() => clients.every((client) => client.output.stdout), 'the clients')
        for (const args of [['swap', '#priceOf', 'same-prices.mjs', '--canary', '0.5'], ['on'], ['pending'], ['dump']])
          assert.equal((await cli(...args)).exit, 0)
        for (const { child } of clients) child.kill('SIGKILL')
        assert.equal((await cli('reset')).exit, 0)
        assert.ok(jsonLines(clients[1].output.stdout.replace(/[^\n]*$/, '')).length > 0)
        assert.doesNotMatch(clients[0].output.stdout + clients[1].output.stdout, /tok_/)
      }
    }
    await Promise.all([
      meddle().finally(() => {
        meddling = false
      }),
      ...[1, 2, 3, 4, 1, 2].map(customer),
    ])
    t.diagnostic(`${served} requests`)
    assert.ok(served > 100)
  })
})

test('a closure made while dormant is listed, and watched by the name of a parameter', async (t) => {
  const files = {
    'app.cjs':
      "const price = require('./src/lib.cjs').make(); let n = 0; setInterval(() => console.log(price({ id: n++ % 3 })), 5)",
    'src/lib.cjs': 'exports.make = () => {\n  const price = (order) => order.id\n  return price\n}',
  }
  const live = await startLive(new App(t, files, { deep: true, enabled: false, control: 'observe' }))
  assert.equal((await live.rows('list', '#make.*'))[0].id, 'src/lib.cjs#make.price')
  const { stdout } = await live.cli('watch', '#make.price', '--where', 'order.id=2', '--count', '1')
  assert.match(stdout, /make\.price\(order=\{ id: 2 \}\) → 2 .* src\/lib\.cjs:2\n$/)
  const misspelt = await live.cli('watch', '#make.price', '--where', 'ordre.id=2')
  assert.deepEqual([misspelt.exit, /did you mean "order"/.test(misspelt.stderr)], [1, true])
  assert.ok((await live.rows('top', '--once'))[0].busyMs > 0)
})
