// Under `tracer run`, signals to a process that can have no watchdog.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { App, nodeMajor, until } from '../support/app.mjs'

const options = { skip: process.platform === 'win32' }
const UP = "require('fs').writeSync(1, 'up ' + process.pid + '\\n')"
const STUCK = 'async function stuck() { await new Promise(() => {}) }\nstuck(); setInterval(Date, 1000)'
const SPIN = `function spin() { ${UP}; for (;;); }\nspin()`
const PERMISSION = [
  nodeMajor < 22 ? '--experimental-permission' : '--permission',
  '--allow-fs-read=*',
  '--allow-fs-write=*',
  '--no-warnings',
]
// Without its flag, the thread finds no internal module, as on a Node that has dropped it.
const NO_INTERNALS = `const threads = require('worker_threads')
  threads.Worker = class extends threads.Worker {
    constructor(code, options) { super(code, { ...options, execArgv: [] }) }
  }`
const FORBIDDEN = [process.execPath, ...PERMISSION]
const PRELOADED_FIRST = 'NODE_OPTIONS="--require ./node_modules/no-internals.js $NODE_OPTIONS" exec "$0" "$@"'
const CAUSES = [
  { node: FORBIDDEN, words: /may not start a thread/ },
  { node: ['sh', '-c', PRELOADED_FIRST, process.execPath], words: /on this version of Node/ },
]
const toGroup = (child) => process.kill(-child.pid, 'SIGINT')
const toCommand = (child) => child.kill('SIGINT')
const pendingOf = (app) => app.calls().flatMap(({ name, outcome }) => (outcome === 'pending' ? name : []))

async function start(t, files, node = [process.execPath]) {
  const app = new App(t, { ...files, 'node_modules/no-internals.js': NO_INTERNALS }, null)
  const run = app.startCli(['run', '--out', 'trace.jsonl', '--', ...node, app.entry])
  await until(() => run.output.stdout.includes('\n'), 'the app')
  return { app, pid: Number(run.output.stdout.split(' ')[1]), ...run }
}

for (const { node, words } of CAUSES) {
  test(`Ctrl-C writes the unfinished calls of an idle app: ${words.source}`, options, async (t) => {
    for (const send of [toGroup, toCommand]) {
      const { app, child, ended } = await start(t, { 'app.js': `${STUCK}; ${UP}` }, node)
      send(child)
      const { exit, stderr } = await ended
      assert.deepEqual([exit, stderr, pendingOf(app)], ['SIGINT', '', ['stuck']])
    }
  })

  test(`a blocked app is ended, and the run says what is lost: ${words.source}`, options, async (t) => {
    const terminate = (_, pid) => process.kill(pid, 'SIGTERM')
    for (const send of [toGroup, toCommand, terminate]) {
      const { child, pid, ended } = await start(t, { 'app.js': SPIN }, node)
      send(child, pid)
      const { exit, stderr } = await ended
      assert.equal(exit, send === terminate ? 'SIGTERM' : 'SIGINT')
      assert.match(stderr, /^tracer: .*not in the trace\n$/)
      assert.match(stderr, words)
    }
  })
}

test('a listener added with once gets one signal, and may block while it shuts down', options, async (t) => {
  const source = `${STUCK}
    process.once('SIGINT', () => { for (const end = Date.now() + 1500; Date.now() < end; ); process.exit(3) })
    ${UP}`
  for (const send of [toGroup, toCommand]) {
    const { child, ended } = await start(t, { 'app.js': source }, FORBIDDEN)
    send(child)
    const { exit, stderr } = await ended
    assert.deepEqual([exit, stderr], [3, ''])
  }
})

const parentOfJob = (detached) => `process.on('SIGINT', () => {})
  require('child_process').fork('job.js', { detached: ${detached}, execArgv: ${JSON.stringify(PERMISSION)} })
    .on('exit', (code, signal) => console.log(signal))`

test('Ctrl-C spares a blocked child that is detached', options, async (t) => {
  const { child, pid, ended } = await start(t, { 'app.js': parentOfJob(true), 'job.js': SPIN })
  toGroup(child)
  await sleep(2000)
  process.kill(pid, 'SIGTERM')
  assert.match((await ended).stdout, /\nSIGTERM\n$/)
})

test('a blocked child that SIGINT may not have reached is ended by the second', options, async (t) => {
  const { child, output, ended } = await start(t, { 'app.js': parentOfJob(false), 'job.js': SPIN })
  toCommand(child)
  await until(() => output.stderr.includes('send another'), 'a message')
  assert.doesNotMatch(output.stdout, /SIG/)
  toCommand(child)
  assert.match((await ended).stdout, /\nSIGKILL\n$/)
})
