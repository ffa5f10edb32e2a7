// Workers that are stopped from outside, or that sleep in `Atomics.wait` between tasks as Piscina's do.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { test } from 'node:test'
import { App, JSONL, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'
import { freePort, scrapedCalls } from '../support/servers.mjs'

const LIBRARY = `exports.work = () => {}
  exports.stuck = async () => { await new Promise(() => {}) }
  exports.spin = (started) => {
    started()
    for (;;);
  }`
const POOL = {
  'app.cjs': `const tasks = new Int32Array(new SharedArrayBuffer(4))
    new (require('worker_threads').Worker)('./worker.cjs', { workerData: tasks })
    process.stdin.on('data', () => { Atomics.add(tasks, 0, 5); Atomics.notify(tasks, 0) })`,
  'worker.cjs': `const lib = require('./src/lib.cjs'), tasks = require('worker_threads').workerData
    lib.stuck(); require('fs').writeSync(1, 'up')
    for (let done = 0; ; Atomics.wait(tasks, 0, done)) for (; done < Atomics.load(tasks, 0); done++) lib.work()`,
  'src/lib.cjs': LIBRARY,
}
const live = (app) => startLive(app, (options) => app.startTraced({ ...options, flag: '--require' }))

for (const [how, end] of Object.entries({
  'process.exit': 'process.exit()',
  terminate: 'worker.terminate()',
  'the end of the main thread': 'worker.unref()',
})) {
  test(`a worker's unfinished calls are written at ${how}`, async (t) => {
    const files = {
      'app.cjs': `const worker = new (require('worker_threads').Worker)('./worker.cjs').on('message', () => ${end})`,
      'worker.cjs': `const lib = require('./src/lib.cjs')
        lib.work(); lib.stuck(); lib.spin(() => require('worker_threads').parentPort.postMessage(0))`,
      'src/lib.cjs': LIBRARY,
    }
    const app = new App(t, files, { deep: true })
    await app.run({ flag: '--require' })
    const calls = app.calls().map(({ name, outcome }) => `${name} ${outcome}`)
    assert.deepEqual(calls, ['work return', 'stuck pending', 'spin pending'])
  })
}

test('workers that are stopped one after another end, with their calls, while the others are ending', async (t) => {
  const source = `const { Worker } = require('worker_threads'), { once } = require('events')
    async function round() {
      const workers = Array.from({ length: 4 }, () => new Worker('./worker.cjs'))
      await Promise.all(workers.map((worker) => once(worker, 'message')))
      await Promise.all(workers.map((worker) => worker.terminate()))
    }
    (async () => { for (let count = 0; count < 8; count++) await round() })()`
  const worker = `require('./src/lib.cjs').work(); require('worker_threads').parentPort.postMessage(0)
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)`
  const app = new App(t, { 'app.cjs': source, 'worker.cjs': worker, 'src/lib.cjs': LIBRARY })
  assert.equal((await app.traced({ flag: '--require' })).exit, 0)
  assert.equal(app.named('work').length, 32)
})

test('a worker that has been reached keeps no session, with which V8 would hold on to what it logs', async (t) => {
  const files = {
    'app.cjs': `const { Worker } = require('worker_threads'), { once } = require('events')
      const [stays, goes] = [new Worker('./worker.cjs', { stdout: true }), new Worker('./worker.cjs')]
      Promise.all([once(stays, 'message'), once(goes, 'message')]).then(async () => {
        await goes.terminate()
        stays.postMessage(0)
        console.log(...(await once(stays, 'message')))
      })`,
    'worker.cjs': `const { parentPort } = require('worker_threads'); require('./src/lib.cjs').work()
      parentPort.once('message', () => {
        let reads = 0
        console.log(new (class extends Error { toString() { return String(++reads) } })())
        parentPort.postMessage(reads)
      }).postMessage(0)`,
    'src/lib.cjs': LIBRARY,
  }
  assert.equal((await new App(t, files).traced({ flag: '--require' })).stdout, '0\n')
})

test('the calls of a worker that sleeps reach JSONL and Prometheus', async (t) => {
  const port = await freePort()
  const outputs = [JSONL, { type: 'prometheus', port }, { type: 'prometheus', file: 'm.prom' }]
  const app = new App(t, POOL, { deep: true, outputs })
  const { child, output } = await live(app)
  for (const calls of [5, 10, 15]) {
    child.stdin.write('go')
    await until(() => app.named('work').length === calls, 'the records')
    await until(async () => (await scrapedCalls(port, 'work')) === calls, 'the figures')
  }
  const file = fs.readdirSync(app.dir).find((name) => name.endsWith('.prom'))
  await until(() => /_count\{.*"work".*\} 15/.test(app.read(file)), 'the file')
  assert.equal(output.stderr, '')
})

test('a worker that sleeps answers list and pending, also after the sockets were removed', async (t) => {
  const app = new App(t, POOL, { deep: true, control: 'observe' })
  const { cli, rows, socket, output } = await live(app)
  for (let round = 0; round < 2; round++) {
    await until(async () => (await cli('list')).exit === 0, 'an answer')
    assert.equal((await rows('list', '#work'))[0].id, 'src/lib.cjs#work')
    assert.deepEqual(
      (await rows('pending')).map(({ name }) => name),
      ['stuck'],
    )
    fs.rmSync(socket.replace(/\/[^/]*$/, ''), { recursive: true, maxRetries: 3 })
  }
  assert.equal(output.stderr, '')
})

test('pending says where a worker is blocked', async (t) => {
  const worker = "require('./src/lib.cjs').spin(() => require('fs').writeSync(1, 'up'))"
  const { rows } = await live(new App(t, { ...POOL, 'worker.cjs': worker }, { deep: true, control: 'observe' }))
  const [{ type, stack }] = await rows('pending')
  assert.deepEqual([type, stack[0]], ['blocked', { name: 'spin', file: 'src/lib.cjs', line: 5 }])
})

test('Atomics.wait and terminate look and fail as they do untraced', async (t) => {
  const source = `const { Worker, isMainThread } = require('worker_threads'); require('./src/lib.cjs').work()
    const array = new Int32Array(new SharedArrayBuffer(4)), show = (fn) => [fn.name, fn.length, String(fn)]
    if (isMainThread) new Worker(__filename).on('exit', () => console.log(show(Worker.prototype.terminate)))
    else {
      console.log(show(Atomics.wait), Atomics.wait(array, 0, 1), Atomics.wait(array, 0, 0, 1))
      try { Atomics.wait([], 0, 0) } catch (error) { console.log(error.message) }
    }`
  const app = new App(t, { 'app.cjs': source, 'src/lib.cjs': LIBRARY })
  assert.deepEqual(await app.traced({ flag: '--require' }), await app.untraced({ flag: '--require' }))
})

test('the sockets come back after the temporary folder was emptied', async (t) => {
  const source = `const lib = require('./src/lib.cjs'); console.log('up')
    process.stdin.on('data', () => lib.spin(() => require('fs').writeSync(1, 'spins')))`
  const app = new App(t, { 'app.cjs': source, 'src/lib.cjs': LIBRARY }, { deep: true, control: 'observe' })
  const { child, cli, rows, socket, output } = await live(app)
  const watchdog = socket.replace(/sock$/, 'stack')
  await until(() => fs.existsSync(watchdog), 'the watchdog')
  fs.rmSync(socket.replace(/\/[^/]*$/, ''), { recursive: true, maxRetries: 3 })
  await until(async () => (await cli('list')).exit === 0, 'an answer')
  child.stdin.write('spin')
  await until(() => output.stdout.includes('spins'), 'the loop')
  assert.equal((await rows('pending'))[0].stack[0].name, 'spin')
})

test('a worker that cannot be closed is still stopped, and the loss is told', async (t) => {
  const started = "require('./src/lib.cjs').stuck(); require('worker_threads').parentPort.postMessage(0)"
  const starts = (file, then) =>
    `const worker = new (require('worker_threads').Worker)('./${file}').on('message', () => { ${then} })`
  const held =
    "require('fs').writeFileSync('held', ''); while (!require('fs').existsSync('go')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5)"
  const cases = [
    {
      'app.cjs': starts(
        'worker.cjs',
        "while (!require('fs').existsSync('held')); worker.terminate(); require('fs').writeFileSync('go', '')",
      ),
      'worker.cjs': `${started}; require('child_process').execFileSync(process.execPath, ['-e', ${JSON.stringify(held)}]); for (;;);`,
      says: /native call/,
    },
    {
      'app.cjs': starts('parent.cjs', ''),
      'parent.cjs': starts('worker.cjs', 'worker.terminate()'),
      'worker.cjs': `${started}; for (;;);`,
      says: /another worker has stopped it/,
    },
  ]
  for (const { says, ...files } of cases) {
    const { exit, stderr } = await new App(t, { ...files, 'src/lib.cjs': LIBRARY }).traced({ flag: '--require' })
    assert.equal(exit, 0)
    assert.match(stderr, says)
  }
})
