import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, appWithLibrary, until } from '../support/app.mjs'
import { freePort } from '../support/servers.mjs'

const LIBRARY = 'exports.work = () => {}'

async function count(port) {
  const text = await fetch(`http://127.0.0.1:${port}/metrics`, { signal: AbortSignal.timeout(5000) })
    .then((reply) => reply.text())
    .catch(() => '')
  return Number(/_count\{.*"work"\} (\d+)/.exec(text)?.[1])
}
const reaches = (port, calls) => until(async () => (await count(port)) === calls, `${calls} calls`)

test('the sum outlives the worker that had the port, though the primary is not traced', async (t) => {
  const port = await freePort(t)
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
  const port = await freePort(t)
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
  const port = await freePort(t)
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
