// What an app has without the tracer, it has with it: its memory, its descriptors and its other preloads.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { test } from 'node:test'
import { App, appWithLibrary, project } from '../support/app.mjs'

for (const enabled of [true, false]) {
  test(`a waiting function frees an argument that it has let go, ${enabled ? 'recorded' : 'dormant'}`, async (t) => {
    const library = `exports.strict = async function (a) { 'use strict'; a = null; await gate }
      exports.sloppy = async function (a) { a = null; await gate }
      exports.arrow = async (a) => { a = null; await gate }
      exports.rest = async function (...all) { all.pop(); await gate }
      exports.generator = function* (a) { a = null; yield }`
    const code = `globalThis.gate = new Promise(() => {})
      const held = globalThis.held = []
      function start(fn) { const value = {}, result = fn(value); result.next?.(); held.push(result); return new WeakRef(value) }
      const refs = Object.entries(lib).map(([name, fn]) => [name, start(fn)])
      setTimeout(() => { gc(); console.log(refs.filter(([, ref]) => ref.deref()).map(([name]) => name)) })`
    const app = appWithLibrary(t, library, code, { deep: true, enabled })
    assert.equal(await app.run({ nodeArgs: ['--expose-gc'] }), '[]\n')
  })
}

test('console.log outlives the reader of its output', async (t) => {
  const code = "process.stdin.resume().on('end', () => { console.log(lib.f()) })"
  const { child, ended } = appWithLibrary(t, 'exports.f = () => 1', code).startTraced()
  await once(child.stdout.destroy(), 'close')
  child.stdin.end()
  assert.deepEqual(await ended, { stdout: '', stderr: '', exit: 0 })
})

// Under `--require` the app always listens before Node announces a thread that the preload has started.
for (const flag of ['--import', '--require']) {
  test(`the app hears of its own threads and of no other, under ${flag}`, async (t) => {
    const code = `process.on('worker', (worker) => console.log(worker === own))
      const own = new (require('worker_threads').Worker)('', { eval: true })
      lib.f()`
    const app = appWithLibrary(t, 'exports.f = () => 1', code, { control: 'observe' })
    assert.equal(await app.run({ flag, env: { TMPDIR: app.dir } }), 'true\n')
  })
}

for (const serialization of ['json', 'advanced']) {
  test(`tracer run passes on descriptors and a channel of ${serialization} messages`, {
    skip: process.platform !== 'linux',
  }, async (t) => {
    const code = `for (const fd of [3, 6]) require('fs').writeSync(fd, 'to ' + fd)
      process.once('message', function echo(message) { process.send([message, typeof message]) })`
    const stdio = ['pipe', 'pipe', 'pipe', 'pipe', 'ipc', 'ignore', 'pipe']
    const { child, ended } = new App(t, { 'app.cjs': code }, null).startCli(['run', 'app.cjs'], {
      stdio,
      serialization,
    })
    const sent = serialization === 'json' ? 1 : new Date(0)
    child.send(sent)
    const [[reply], third, sixth, { exit }] = await Promise.all([
      once(child, 'message'),
      text(child.stdio[3]),
      text(child.stdio[6]),
      ended,
    ])
    assert.deepEqual(
      { reply, third, sixth, exit },
      { reply: [sent, typeof sent], third: 'to 3', sixth: 'to 6', exit: 0 },
    )
  })
}

test("tracer run passes on none of the files that Node's own threads open for a moment", {
  skip: process.platform !== 'linux',
}, async (t) => {
  const opener = `const fs = require('fs'), { Worker, isMainThread, workerData } = require('worker_threads')
    const open = () => fs.openSync('/proc/sys/vm/overcommit_memory')
    if (isMainThread) {
      const started = new Int32Array(new SharedArrayBuffer(4))
      new Worker(__filename, { workerData: started, execArgv: [] }).unref()
      Atomics.wait(started, 0, 0)
    } else {
      open()
      Atomics.store(workerData, 0, 1); Atomics.notify(workerData, 0)
      for (;;) Array.from({ length: 20 }, open).forEach((fd) => fs.closeSync(fd))
    }`
  const app = new App(t, { 'opener.cjs': opener }, null)
  const command = [`${project}/dist/cli/main.js`, 'run', '--', 'ls', '-l', '/proc/self/fd/']
  for (let round = 0; round < 5; round++) {
    const { stdout, stderr, exit } = await app.node(['--require', './opener.cjs', ...command])
    assert.equal(exit, 0, stderr)
    assert.match(stdout, / 1 -> /)
    assert.doesNotMatch(stdout, /overcommit_memory/)
  }
})

test("Next.js's command finds no flag twice in NODE_OPTIONS", async (t) => {
  const next = 'node_modules/next/dist/bin/next'
  const app = new App(t, { [next]: 'console.log(process.env.NODE_OPTIONS)' })
  const { stdout } = await app.startCli(['run', '--', 'node', next], {
    env: { NODE_OPTIONS: '--require ./nothing.cjs' },
  }).ended
  assert.match(stdout, /^--import=file:\S+register\.cjs --require \.\/nothing\.cjs\n$/)
})

test('a driver that is an ES module is noticed when it is required', async (t) => {
  const files = {
    'app.cjs': "require('postgres'); require('./src/lib.cjs').f()",
    'src/lib.cjs': 'exports.f = () => 1',
    'node_modules/postgres/package.json':
      '{ "name": "postgres", "version": "99.0.0", "type": "module", "main": "src/index.js" }',
    'node_modules/postgres/src/index.js': "export * from './query.js'",
    'node_modules/postgres/src/query.js': 'export class Query {}',
  }
  const { stderr } = await new App(t, files, { queries: true }).traced()
  assert.match(stderr, /postgres 99.0.0 is not a version that the tracer knows/)
})
