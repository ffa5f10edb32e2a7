// Under `tracer run` with no terminal, signals do to the app what they would do untraced, and its trace is whole.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { App, until } from '../support/app.mjs'

const options = { skip: process.platform === 'win32' }
const SAY = "const say = (text) => require('fs').writeSync(1, text + '\\n')"
const STUCK = `${SAY}; async function stuck() { await new Promise(() => {}) }\nstuck(); setInterval(Date, 1000)`
const SPIN = `${SAY}; function spin() { say('up'); for (;;); }\nspin()`
const SENDERS = {
  group: (child, signal) => process.kill(-child.pid, signal),
  command: (child, signal) => child.kill(signal),
}
const pendingOf = (app) => app.calls().flatMap(({ name, outcome }) => (outcome === 'pending' ? name : []))

async function start(t, files, flags = []) {
  const app = new App(t, files, null)
  const run = app.startCli(['run', '--out', 'trace.jsonl', ...flags, app.entry])
  await until(() => run.output.stdout.includes('up'), 'the app')
  return { app, ...run }
}

for (const flags of [[], ['--hot']]) {
  test(`each signal comes once, to the group or to the command ${flags}`, options, async (t) => {
    const signals = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGWINCH']
    const source = `${STUCK}
      for (const signal of ${JSON.stringify([...signals, 'SIGALRM'])}) process.on(signal, () => say(signal))
      say('up')`
    const { child, output } = await start(t, { 'app.js': source }, flags)
    let wanted = 'up\n'
    async function expect(signal) {
      wanted += `${signal}\n`
      await until(() => output.stdout.length >= wanted.length, signal)
      assert.equal(output.stdout, wanted)
    }
    // Signals are passed on in order, so a second copy would come before this one.
    const mark = () => child.kill('SIGALRM') && expect('SIGALRM')
    await mark()
    for (const signal of signals) {
      for (const send of Object.values(SENDERS)) {
        send(child, signal)
        await expect(signal)
        await mark()
      }
    }
    assert.equal(output.stderr, '')
  })
}

test('a signal that ends the app writes its unfinished calls', options, async (t) => {
  for (const [signal, to, source, name] of [
    ['SIGTERM', 'command', `${STUCK}; say('up')`, 'stuck'],
    ['SIGHUP', 'group', `${STUCK}; say('up')`, 'stuck'],
    ['SIGTERM', 'group', SPIN, 'spin'],
    ['SIGHUP', 'command', SPIN, 'spin'],
  ]) {
    const { app, child, ended } = await start(t, { 'app.js': source })
    SENDERS[to](child, signal)
    assert.deepEqual([await ended, pendingOf(app)], [{ exit: signal, stdout: 'up\n', stderr: '' }, [name]])
  }
})

test('an app can end a busy child of its own', options, async (t) => {
  const parent = `const job = require('child_process').fork('job.js', { silent: true })
    job.stdout.once('data', () => job.kill())
    job.on('exit', (code, signal) => console.log('up', signal))`
  const { app, ended } = await start(t, { 'app.js': parent, 'job.js': SPIN })
  assert.deepEqual([await ended, pendingOf(app)], [{ exit: 0, stdout: 'up SIGTERM\n', stderr: '' }, ['spin']])
})

test('a signal ends the busy children that it reaches, and no others', options, async (t) => {
  const parent = `process.on('SIGINT', () => {})
    const fork = (detached) => require('child_process').fork('job.js', { detached })
      .on('exit', (code, signal) => console.log(detached ? 'detached' : 'near', signal ?? code))
    fork(true); fork(false).on('exit', () => require('fs').writeFileSync('go', ''))`
  const job = `${SAY}; function work() { say('up'); while (require('fs').existsSync('job.js') && !require('fs').existsSync('go')); }\nwork()`
  const { child, output, ended } = await start(t, { 'app.js': parent, 'job.js': job })
  await until(() => output.stdout === 'up\nup\n', 'both jobs')
  SENDERS.group(child, 'SIGINT')
  assert.deepEqual(await ended, { exit: 0, stdout: 'up\nup\nnear SIGINT\ndetached 0\n', stderr: '' })
})

test('a blocked child has written its trace by the time that the run ends', options, async (t) => {
  const { app, child } = await start(t, { 'app.js': "require('child_process').fork('job.js')", 'job.js': SPIN })
  SENDERS.group(child, 'SIGTERM')
  await until(() => child.signalCode, 'the end')
  assert.deepEqual(pendingOf(app), ['spin'])
})

test('a listener added with once may block while it shuts down', options, async (t) => {
  const source = `${STUCK}
    process.once('SIGTERM', () => { for (const end = Date.now() + 1500; Date.now() < end; ); process.exit(3) })
    say('up')`
  const { child, ended } = await start(t, { 'app.js': source })
  SENDERS.group(child, 'SIGTERM')
  assert.deepEqual(await ended, { exit: 3, stdout: 'up\n', stderr: '' })
})

test('an app that a signal finds in its last turn still dies of it', options, async (t) => {
  const source = `${SAY}; function work() {
      say('up')
      while (!require('fs').readdirSync(JSON.parse(process.env.TRACER_RUN_CONFIG).runFolder).some((name) => /signalled/.test(name)));
    }
    work(); process.exit(0)`
  const { child, ended } = await start(t, { 'app.js': source })
  SENDERS.group(child, 'SIGTERM')
  assert.equal((await ended).exit, 'SIGTERM')
})

test('the unfinished calls of workers are written, whether they wait, spin or sleep', options, async (t) => {
  const files = {
    'app.js':
      "for (const name of ['stuck', 'spin', 'sleep']) new (require('worker_threads').Worker)('./' + name + '.js')",
    'stuck.js': `${STUCK}; say('up')`,
    'spin.js': SPIN,
    'sleep.js': `${SAY}; function sleep() { say('up'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0) }\nsleep()`,
  }
  const blocked = `${files['app.js']}; Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)`
  for (const source of [files['app.js'], blocked]) {
    const { app, child, output, ended } = await start(t, { ...files, 'app.js': source })
    await until(() => output.stdout === 'up\n'.repeat(3), 'the workers')
    SENDERS.group(child, 'SIGINT')
    const { exit, stderr } = await ended
    const names = pendingOf(app).filter((name) => name !== 'say')
    assert.deepEqual([exit, stderr, names.sort()], ['SIGINT', '', ['sleep', 'spin', 'stuck']])
  }
})

const pidIn = (output) => Number(/up (\d+)/.exec(output.stdout)[1])

test('a signal that the app has got from its sender is not passed on', options, async (t) => {
  // The app signals the command itself, so the two signals are close together however busy the machine is.
  const source = `${STUCK}
    let count = 0
    process.on('SIGTERM', () => ++count === 1 && process.kill(process.ppid, 'SIGTERM') && say('both'))
    process.on('SIGALRM', () => process.exit(count))
    say('up ' + process.pid)`
  const { child, output, ended } = await start(t, { 'app.js': source })
  process.kill(pidIn(output), 'SIGTERM')
  await until(() => output.stdout.includes('both'), 'both signals')
  await sleep(200)
  child.kill('SIGALRM')
  const { exit, stderr } = await ended
  assert.deepEqual([exit, stderr], [1, ''])
})

test('the run says so if a busy app has got a signal from both', options, async (t) => {
  const source = `${STUCK}
    let count = 0
    process.on('SIGUSR2', () => ++count === 2 && process.exit(2))
    say('up ' + process.pid)
    while (!require('fs').existsSync('go'));`
  const { app, child, output, ended } = await start(t, { 'app.js': source })
  process.kill(pidIn(output), 'SIGUSR2')
  child.kill('SIGUSR2')
  await sleep(1500)
  app.write({ go: '' })
  const { exit, stderr } = await ended
  assert.equal(exit, 2)
  assert.match(stderr, /^tracer: the app got SIGUSR2 twice.*\n$/)
})
