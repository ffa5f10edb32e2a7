import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { contextSwitchClock, openCpuClock } from '../../dist/runtime/cpu-clock.js'
import { CpuHistory } from '../../dist/runtime/cpu-history.js'
import { App, jsonLines, nodeMajor } from '../support/app.mjs'

const SPIN = `const cpuMs = () => { const { user, system } = process.cpuUsage(); return (user + system) / 1e3 }
  const spin = (ms) => { for (const end = cpuMs() + ms; cpuMs() < end; ); }
  const sleep = (ms) => new Promise((done) => setTimeout(done, ms))`
const KIT = {
  'node_modules/kit/package.json': '{ "type": "module", "main": "index.js" }',
  'node_modules/kit/index.js': `${SPIN}
    let tail = Promise.resolve()
    const inTurn = (job) => (tail = tail.then(AsyncResource.bind(job)))
    import { AsyncResource } from 'node:async_hooks'
    export { inTurn, sleep, spin }`,
}

async function recorded(t, source) {
  const app = new App(t, { ...KIT, 'main.mjs': `import { inTurn, sleep, spin } from 'kit'\n${source}` }, null)
  const { exit, stderr } = await app.cli('run', '--out', 'trace.jsonl', 'main.mjs')
  assert.equal(exit, 0, stderr)
  const lines = jsonLines(app.read('trace.jsonl'))
  return { lines, named: (name) => lines.find((line) => line.type === 'call' && line.name === name) }
}

describe('the history of readings', () => {
  function steady(count) {
    const history = new CpuHistory()
    for (let time = 0; time < 25 * count; time += 25)
      history.add(time, { cpuMs: time / 2, starvedMs: time / 4, otherCpuMs: 0 })
    return history
  }

  test('gives the figures of a span that lies between readings', () => {
    assert.deepEqual(steady(20).between(30, 230), { cpuMs: 100, starvedMs: 50, otherCpuMs: 0 })
  })

  test('says nothing of a span that no reading is near', () => {
    assert.equal(steady(20).between(400, 900), undefined)
    assert.equal(new CpuHistory().between(0, 200), undefined)
  })

  test('still covers a span of hours', () => {
    assert.equal(steady(400_000).between(0, 9_999_000).starvedMs, 9_999_000 / 4)
  })
})

describe('the clock', () => {
  test('runs forward with work', () => {
    const clock = openCpuClock()
    const before = clock(0)
    for (const { user } = process.cpuUsage(); process.cpuUsage().user < user + 60_000; );
    assert.ok(clock(60).cpuMs > before.cpuMs)
  })

  test("without the scheduler's figures, tells a wait for a CPU from a sleep", () => {
    const usages = [
      { threadMs: 0, processMs: 0, sleeps: 0, preemptions: 0 },
      { threadMs: 10, processMs: 15, sleeps: 0, preemptions: 3 },
      { threadMs: 11, processMs: 16, sleeps: 1, preemptions: 4 },
    ]
    const clock = contextSwitchClock(() => usages.shift())
    clock(0)
    assert.deepEqual(clock(200), { cpuMs: 10, starvedMs: 190, otherCpuMs: 5 })
    assert.equal(clock(600).starvedMs, 190)
  })

  test('works where /proc may not be read', async (t) => {
    const file = JSON.stringify(new URL('../../dist/runtime/cpu-clock.js', import.meta.url).href)
    const source = `const { openCpuClock } = await import(${file}); console.log(openCpuClock()(1).cpuMs > 0)`
    const app = new App(t, { 'main.mjs': source }, null)
    const readable = [app.path('*'), `${import.meta.dirname}/../../*`].map((each) => `--allow-fs-read=${each}`)
    const flag = nodeMajor < 22 ? '--experimental-permission' : '--permission'
    const { stdout, stderr } = await app.node([flag, ...readable, 'main.mjs'])
    assert.equal(stdout, 'true\n', stderr)
  })
})

describe('a trace', { concurrency: 2 }, () => {
  test('has CPU time for long calls and stalls, and a sleep is none', async (t) => {
    const { lines, named } = await recorded(
      t,
      `function work() { spin(250) }
      function rest() { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600) }
      work(); await sleep(30); rest()`,
    )
    assert.ok(named('work').cpu.cpuMs > 100)
    const { ms, cpu } = named('rest')
    assert.ok(ms - cpu.cpuMs - cpu.starvedMs > 300)
    assert.ok(lines.find(({ event }) => event === 'stall').cpu.cpuMs > 100)
  })

  test('has a long pause for garbage collection, within the call that it fell on', async (t) => {
    const { lines, named } = await recorded(
      t,
      `import v8 from 'node:v8'; import vm from 'node:vm'
      v8.setFlagsFromString('--expose-gc')
      const gc = vm.runInNewContext('gc')
      function small() { gc() }
      for (let count = 0; count < 3e6; count++) globalThis.list = { next: globalThis.list }
      await sleep(250); small(); await sleep(100)`,
    )
    const { start, ms } = named('small')
    const pauses = lines.filter(({ event }) => event === 'gc')
    assert.ok(pauses.some((pause) => pause.start > start - 2 && pause.start + pause.ms < start + ms + 2))
  })

  const SHARED = {
    'a promise that is handed on': 'function waiter(promise) { return promise }; await waiter(worker())',
    'a promise that an async function hands on':
      'async function waiter(promise) { return promise }; await waiter(worker())',
    'a cached promise': 'const cached = worker(); async function waiter() { await cached }; await waiter()',
    'a cached promise that rejects': `const cached = worker().then(() => Promise.reject(new Error('down')))
      async function waiter() { await cached }
      await waiter().catch(() => {})`,
    'the promise of a plain function': `async function waiter() { await sleep(1); await cached }
      const cached = plain(); await waiter()`,
    'a lock': `const { promise, open } = await new Promise((done) => { const promise = new Promise((open) => queueMicrotask(() => done({ promise, open }))) })
      async function waiter() { await promise; await sleep(1) }
      worker().then(open); await waiter()`,
    "a package's queue": `async function job() { await sleep(30) }
      async function waiter() { await inTurn(job) }
      inTurn(worker); await waiter()`,
  }
  for (const [name, source] of Object.entries(SHARED)) {
    test(`says whose work a call waited for: ${name}`, async (t) => {
      const { named } = await recorded(
        t,
        `async function worker() { await sleep(700) }
        function plain() { return sleep(700) }
        ${source}`,
      )
      const worker = named('worker') ?? named('plain')
      assert.equal(named('waiter').waitedFor?.id, worker.id)
      assert.equal(worker.waitedFor, undefined)
    })
  }

  test('does not join waits that only end at the same time', async (t) => {
    const { named } = await recorded(
      t,
      `async function one() { await sleep(100) }
      async function other() { await sleep(100) }
      await Promise.all([one(), other()])`,
    )
    assert.deepEqual([named('one').waitedFor, named('other').waitedFor], [undefined, undefined])
  })
})
