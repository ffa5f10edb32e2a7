// The commands for a running process, given a parent of other processes or of worker threads.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, jsonLines, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const LIB = `exports.tick = () => 1
exports.hang = () => new Promise(() => {})
exports.spin = () => { console.log('spinning'); const { ppid } = process; while (process.ppid === ppid); }`

// The parent traces nothing. It runs what comes on its stdin.
const parentOf = (start) => `const cluster = require('cluster'), threads = require('worker_threads')
  if (cluster.isPrimary && threads.isMainThread) {
    const start = () => ${start}, workers = [start(), start()]
    process.stdin.on('data', (code) => eval(String(code)))
  } else {
    const lib = require('./src/lib.cjs')
    lib.hang(); setInterval(lib.tick, 10); process.on('message', lib.spin)
    console.log('up', process.pid + (threads.threadId ? '/' + threads.threadId : ''))
  }`

const KINDS = {
  'a cluster': { start: 'cluster.fork()', kill: "workers[0].process.kill('SIGKILL')" },
  'worker threads': { start: 'new threads.Worker(__filename)', kill: 'workers[0].terminate()' },
}

const sourceOf = ({ pid, thread }) => (thread ? `${pid}/${thread}` : `${pid}`)
const sourcesIn = (rows) => [...new Set(rows.map(sourceOf))].sort()

async function family(t, { start }, config) {
  const files = { 'app.cjs': parentOf(start), 'src/lib.cjs': LIB }
  const app = new App(t, files, { outputs: [{ type: 'recorder' }], control: 'observe', ...config })
  const live = await startLive(app, (options) => app.startTraced({ ...options, flag: '--require' }))
  const started = () => live.output.stdout.match(/(?<=^up ).*/gm).sort()
  await until(() => started().length === 2, 'both workers')
  return { ...live, app, started }
}

describe('a parent', { concurrency: 2, skip: process.platform === 'win32' }, () => {
  for (const [name, kind] of Object.entries(KINDS)) {
    test(`of ${name} is answered for by all workers`, async (t) => {
      const { app, cli, rows, started } = await family(t, kind)
      assert.deepEqual(sourcesIn(await rows('pending')), started())
      const dumps = await rows('dump')
      assert.deepEqual(sourcesIn(dumps), started())
      assert.deepEqual(sourcesIn(dumps.flatMap(({ file }) => app.calls(file.slice(app.dir.length)))), started())
      assert.deepEqual(
        (await cli('off')).stdout.trim().split('\n').sort(),
        started().map((source) => `${source} Recording is off`),
      )
      assert.deepEqual(
        (await rows('reset')).map(({ enabled }) => enabled),
        [true, true],
      )
      assert.match(
        (await cli('top', '--once')).stdout,
        /with its workers, 2 threads: \d+ calls of 1 function .*\n.*\n.*#tick\n$/,
      )
      const { exit, stderr } = await cli('watch', '#nothing')
      assert.deepEqual({ exit, complaints: stderr.match(/matches no function/g).length }, { exit: 1, complaints: 1 })
    })

    test(`of ${name} is watched while workers die and start`, async (t) => {
      const { child, startCli, started } = await family(t, kind, { enabled: false })
      const watcher = startCli('watch', '#tick', '--json')
      const seen = () => sourcesIn(jsonLines(watcher.output.stdout.replace(/[^\n]*$/, '')))
      await until(() => seen().length === 2, 'calls of both')
      child.stdin.write(`${kind.kill}; start()`)
      await until(() => seen().length === 3 && started().length === 3, 'the new one and its calls')
      assert.deepEqual({ seen: seen(), stderr: watcher.output.stderr }, { seen: started(), stderr: '' })
      child.kill('SIGKILL')
      assert.equal((await watcher.ended).exit, 0)
    })
  }

  test('with a blocked worker still gives the answers of the other', async (t) => {
    const { child, cli, rows, output, started } = await family(t, KINDS['a cluster'])
    const pids = started().map(Number)
    child.stdin.write("workers[0].send('spin')")
    await until(() => output.stdout.includes('spinning'), 'the block')
    const [pending, top, on] = await Promise.all([rows('pending'), cli('top', '--once'), cli('on')])
    assert.deepEqual(sourcesIn(pending), started())
    const blocked = pending.find(({ type }) => type === 'blocked')
    assert.deepEqual(blocked.stack, [{ name: 'spin', file: 'src/lib.cjs', line: 3 }])
    assert.match(top.stdout, /1 thread: /)
    assert.deepEqual(
      { exit: on.exit, stdout: on.stdout },
      { exit: 1, stdout: `${pids.find((pid) => pid !== blocked.pid)} Recording is on\n` },
    )
    assert.match(on.stderr, new RegExp(`process ${blocked.pid} timed out`))
  })
})
