import assert from 'node:assert/strict'
import fs from 'node:fs'
import { test } from 'node:test'
import { App, appWithLibrary, until } from '../support/app.mjs'
import { freePort, listen, scrapedCalls } from '../support/servers.mjs'

const LIBRARY = 'exports.work = () => {}'

const count = (port) => scrapedCalls(port, 'work')
const reaches = (port, calls) => until(async () => (await count(port)) === calls, `${calls} calls`)

test('the sum outlives the worker that had the port, though the primary is not traced', async (t) => {
  const port = await freePort()
  const code = `const cluster = require('cluster')
    if (cluster.isWorker) lib.work()
    else {
      cluster.setupPrimary({ execArgv: ['--require', 'tracer/register'] })
      const first = cluster.fork()
      const steps = [() => cluster.fork(), () => { first.process.kill('SIGKILL'); cluster.fork() }]
      cluster.on('message', () => console.log('message'))
      process.stdin.on('data', () => steps.shift()()).on('end', () => cluster.disconnect())
    }`
  const app = appWithLibrary(t, LIBRARY, code, { outputs: [{ type: 'prometheus', port }] })
  const { child, ended } = app.start([app.entry])
  for (const calls of [1, 2]) {
    await reaches(port, calls)
    child.stdin.write('next')
  }
  await reaches(port, 3)
  child.stdin.end()
  assert.deepEqual(await ended, { stdout: '', stderr: '', exit: 0 })
})

test('ended and blocked threads are in the sum, and another app is not', async (t) => {
  const port = await freePort()
  const code = `const { Worker, isMainThread, workerData } = require('worker_threads'); lib.work()
    if (isMainThread) { setTimeout(() => { for (const workerData of [0, 1]) new Worker(__filename, { workerData }) }, 50) }
    else if (workerData) setTimeout(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0), 1500)`
  const config = { outputs: [{ type: 'prometheus', port }] }
  const { output } = appWithLibrary(t, LIBRARY, code, config).startTraced({ flag: '--require' })
  await reaches(port, 3)
  const other = await appWithLibrary(t, LIBRARY, 'lib.work(); setTimeout(() => {}, 200)', config).traced()
  assert.match(other.stderr, /^tracer: the prometheus output cannot listen .*EADDRINUSE.*\n$/)
  assert.deepEqual({ calls: await count(port), stderr: output.stderr }, { calls: 3, stderr: '' })
})

test('a scrape has the others while the worker that has the port is blocked', async (t) => {
  const port = await freePort()
  const code = `const cluster = require('cluster')
    if (cluster.isPrimary) {
      const first = cluster.fork().on('message', () => cluster.fork())
      process.stdin.once('data', () => first.send('block')).on('end', () => {
        for (const worker of Object.values(cluster.workers)) worker.process.kill('SIGKILL')
      })
    } else {
      require('./src/lib.cjs').work()
      process.on('worker', () => console.log('a thread')).on('message', () => {
        process.send('blocked')
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000)
      })
    }`
  const app = new App(t, { 'app.cjs': code, 'src/lib.cjs': LIBRARY }, { outputs: [{ type: 'prometheus', port }] })
  const { child, ended } = app.startTraced()
  await reaches(port, 1)
  child.stdin.write('block')
  await reaches(port, 2)
  child.stdin.end()
  assert.deepEqual(await ended, { stdout: '', stderr: '', exit: 0 })
})

test('a port that was busy is taken once it is free', async (t) => {
  const { server, port } = await listen(t)
  const app = appWithLibrary(t, LIBRARY, 'lib.work(); process.stdin.resume()', {
    outputs: [{ type: 'prometheus', port }],
  })
  const { output } = app.startTraced()
  await until(() => output.stderr, 'the message')
  server.close()
  await reaches(port, 1)
  assert.match(output.stderr, /^tracer: .*EADDRINUSE.*tries again each second.*\n$/)
})

test('the port answers after the app has given up root', { skip: process.getuid?.() !== 0 }, async (t) => {
  for (const [mode, workers] of [
    [0o1777, 1],
    [0o755, 0],
  ]) {
    const port = await freePort()
    const code = `const { Worker, isMainThread, parentPort } = require('worker_threads'); lib.work()
      const drop = () => { process.setuid(65534); lib.work(); console.log('dropped') }
      if (!isMainThread) parentPort.on('message', () => {}).postMessage(0)
      else if (${workers}) new Worker(__filename).on('message', drop)
      else { drop(); process.stdin.resume() }`
    const app = appWithLibrary(t, LIBRARY, code, { outputs: [{ type: 'prometheus', port }] })
    fs.chmodSync(app.dir, mode)
    const { output } = app.startTraced({ flag: '--require', env: { TMPDIR: app.dir } })
    await until(() => output.stdout, 'the app')
    await reaches(port, 2 + workers)
  }
})
