// Under `tracer run`, the calls that are on the stack when the app is stopped.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, nodeMajor, project, until } from '../support/app.mjs'

const UP = "require('fs').writeSync(1, 'up')"
const options = { skip: process.platform === 'win32' }
const pendingOf = (app) => app.calls().filter(({ outcome }) => outcome === 'pending')
const placesOf = (app) => pendingOf(app).map(({ name, at }) => `${name}:${at}`)

async function interrupt(t, files, { nodeArgs = [], flags = [], packages } = {}) {
  const app = new App(t, files, null, packages)
  const command = [process.execPath, ...nodeArgs, app.entry]
  const run = app.startCli(['run', '--out', 'trace.jsonl', ...flags, '--', ...command])
  await until(() => run.output.stdout.includes('up'), 'the app')
  run.child.kill('SIGINT')
  return { app, ...run }
}

test('an endless loop has its line and its time, and the summary is whole', options, async (t) => {
  const source = `function spin() {
      ${UP}
      for (;;);
    }
    async function job() {
      await null
      spin()
    }
    async function stuck() { await new Promise(() => {}) }
    function done() {}
    process.on('worker', () => console.log('a worker'))
    stuck(); done(); done(); setTimeout(job, 1)`
  const { app, ended } = await interrupt(t, { 'app.js': source }, { flags: ['--summary'] })
  const { exit, stdout, stderr } = await ended
  assert.equal(exit, 'SIGINT')
  assert.match(stdout + stderr, /^ +2 .*#done$/m)
  assert.doesNotMatch(stdout + stderr, /debugger|a worker/i)
  const [stuck, job, spin] = pendingOf(app)
  assert.deepEqual([stuck.name, job.at, spin.at], ['stuck', 7, 3])
  assert.ok(spin.busyMs > 400 && job.busyMs + spin.busyMs <= job.ms)
})

test('a runaway regular expression in an async function', options, async (t) => {
  const source = `async function check(text) {
      await null; ${UP}
      return /^(a+)+$/.test(text)
    }
    check('a'.repeat(60) + '!')`
  const { app, ended } = await interrupt(t, { 'app.js': source })
  assert.deepEqual(await ended, { exit: 'SIGINT', stdout: 'up', stderr: '' })
  assert.deepEqual(placesOf(app), ['check:3'])
  assert.ok(pendingOf(app)[0].stretchMs > 400)
})

test('deep recursion, beneath a loop of folded calls', options, async (t) => {
  const source = `function down(n) {
      if (n > 0) return down(n - 1)
      ${UP}
      for (;;) tiny()
    }
    function tiny() {}
    down(1500)`
  const { app, ended } = await interrupt(t, { 'app.js': source })
  assert.equal((await ended).exit, 'SIGINT')
  const places = placesOf(app).filter((place) => place.startsWith('down'))
  assert.deepEqual(places, [...Array(1500).fill('down:2'), 'down:4'])
})

test('TypeScript has the lines of its source', options, async (t) => {
  const source = `import { writeSync } from 'node:fs'
    interface Job {
      id: number
    }
    class Queue {
      drain(job: Job): void {
        writeSync(1, 'up')
        while (job.id > 0) job.id = 1
      }
    }
    const main = (): void => [{ id: 1 }].forEach((job: Job) => {
      new Queue().drain(job)
    })
    main()`
  for (const entry of ['app.ts', 'app.mts']) {
    const { app, ended } = await interrupt(t, { [entry]: source }, { nodeArgs: ['--import', 'tsx'], packages: ['tsx'] })
    assert.equal((await ended).exit, 'SIGINT')
    assert.deepEqual(
      pendingOf(app).map(({ at }) => at),
      [11, 12, 8],
      entry,
    )
  }
})

test('an app with a listener of its own has its calls written once, and runs on', options, async (t) => {
  const source = `function spin() {
      ${UP}
      while (!require('fs').existsSync('go'));
    }
    process.on('SIGINT', () => process.exit(7))
    setInterval(Date, 1000)
    spin()`
  const { app, output, ended } = await interrupt(t, { 'app.js': source })
  await until(() => output.stderr, 'a message')
  app.write({ go: '' })
  const { exit, stderr } = await ended
  assert.equal(exit, 7)
  assert.match(stderr, /^tracer: process \d+ is too busy .*\n$/)
  assert.deepEqual([app.calls().length, placesOf(app)], [1, ['spin:3']])
})

test('an app that cannot be broken into is still ended', options, async (t) => {
  const permission = nodeMajor < 22 ? '--experimental-permission' : '--permission'
  const cases = [
    { block: "require('crypto').pbkdf2Sync('a', 'b', 2 ** 31 - 1, 64, 'sha512')", nodeArgs: [] },
    { block: 'for (;;);', nodeArgs: [permission, '--allow-fs-read=*', '--allow-fs-write=*'] },
  ]
  for (const { block, nodeArgs } of cases) {
    const { ended } = await interrupt(t, { 'app.js': `function work() { ${UP}; ${block} }\nwork()` }, { nodeArgs })
    const { exit, stderr } = await ended
    assert.equal(exit, 'SIGINT')
    assert.doesNotMatch(stderr, /debugger/)
  }
})

test('process.exit completes the calls on the stack', async (t) => {
  const source = `function quit() {
      for (const end = Date.now() + 50; Date.now() < end; );
      process.exit(3)
    }
    function main() {
      quit()
    }
    main()`
  const app = new App(t, { 'app.js': source }, null)
  assert.equal((await app.cli('run', '--out', 'trace.jsonl', 'app.js')).exit, 3)
  assert.deepEqual(placesOf(app), ['main:6', 'quit:3'])
  assert.ok(pendingOf(app)[1].busyMs > 45)
})

test('the cause of an ending tells a loop that ran empty from process.exit', async (t) => {
  const watch = `const { atExit, ending } = require(${JSON.stringify(`${project}/dist/runtime/exit.js`)})
    atExit(() => require('fs').writeSync(1, ending.cause))`
  const cases = [
    { source: '', cause: 'drained' },
    { source: 'await new Promise(() => {})', cause: 'drained' },
    { source: "process.on('beforeExit', () => process.exit())", cause: 'drained' },
    { source: "process.once('beforeExit', () => setTimeout(process.exit, 1))", cause: 'exit' },
    { source: 'process.exit()', cause: 'exit' },
    { source: "throw new Error('crash')", cause: 'exit' },
  ]
  for (const { source, cause } of cases) {
    const app = new App(t, { 'app.mjs': source, 'watch.cjs': watch }, null)
    assert.equal((await app.node(['--require', './watch.cjs', 'app.mjs'])).stdout, cause, source)
  }
})
