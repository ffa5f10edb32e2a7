// Readers that stall, files that go away, and buffers that would grow.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, appWithLibrary, jsonLines, until } from '../support/app.mjs'

const ECHO = 'exports.f = (value) => value'
const toStdout = (type) => ({ outputs: [{ type, file: '-' }] })
const piped = (app, rest) =>
  app.start(['-c', `"$0" -r tracer/register app.cjs ${rest}`, process.execPath], { command: 'sh' })

describe('pipes and files', { concurrency: 2 }, () => {
  for (const kind of ['pipe', 'socket']) {
    test(`a ${kind} that nobody reads does not stop the app, and what is dropped is counted`, async (t) => {
      const code =
        "for (let i = 0; i < 90000; i++) lib.f(i); require('fs').writeFileSync('done', ''); process.stdin.resume()"
      const app = appWithLibrary(t, ECHO, code, toStdout('jsonl'))
      const { child, ended } = kind === 'pipe' ? piped(app, '| cat') : app.startTraced()
      child.stdout.pause()
      await until(() => app.exists('done'), 'the app')
      child.stdout.resume()
      child.stdin.end()
      const lines = jsonLines((await ended).stdout)
      const dropped = lines.reduce((sum, { count = 0 }) => sum + count, 0)
      assert.deepEqual([dropped > 0, dropped + lines.filter(({ type }) => type === 'call').length], [true, 90_000])
    })
  }

  test("the app's own long lines stay whole on a shared pipe, and a long record loses only its values", async (t) => {
    const code = `let n = 0; const timer = setInterval(() => { console.log(JSON.stringify({ own: 'x'.repeat(30000) }))
      for (let i = 0; i < 50; i++) lib.f(i); if (++n === 20) lib.f(Array(20).fill('y'.repeat(250))), clearInterval(timer) }, 5)`
    const { stdout } = await piped(appWithLibrary(t, ECHO, code, toStdout('jsonl')), '| (sleep 0.5; cat)').ended
    const lines = jsonLines(stdout)
    assert.deepEqual([lines.filter(({ own }) => own).length, lines.filter(({ id }) => id).length], [20, 1001])
    assert.deepEqual(lines.findLast(({ id }) => id).result, { $type: 'too long' })
  })

  test('a Chrome trace on a full pipe is whole', async (t) => {
    const app = appWithLibrary(t, ECHO, 'process.stdout; for (let i = 0; i < 2000; i++) lib.f(i)', toStdout('chrome'))
    const { stdout, stderr } = await piped(app, '| (sleep 0.3; cat)').ended
    assert.deepEqual([JSON.parse(stdout).filter(({ ph }) => ph === 'X').length, stderr], [2000, ''])
  })

  for (const change of [
    "unlinkSync('trace.jsonl')",
    "renameSync('trace.jsonl', 'old')",
    "truncateSync('trace.jsonl')",
  ]) {
    test(`a trace goes on, with its function lines, after ${change}`, async (t) => {
      const app = appWithLibrary(t, ECHO, `lib.f(1); setImmediate(() => { require('fs').${change}; lib.f(2) })`)
      await app.run()
      assert.deepEqual([app.calls().map(({ result }) => result), app.functions()[0].params], [[2], ['value']])
    })
  }

  test('processes share a Chrome trace, and one that a supervisor restarts replaces it', async (t) => {
    const files = {
      'supervisor.cjs':
        "const run = (n) => require('child_process').fork('app.cjs', [n]); run(6).on('exit', () => { console.log(require('./count.cjs')()); run(0) })",
      'count.cjs':
        "module.exports = () => JSON.parse(require('fs').readFileSync('trace.json')).filter(({ ph }) => ph === 'X').length",
      'app.cjs': `const { f } = require('./src/lib.cjs'); for (let i = 0; i < process.argv[2]; i++) require('child_process').fork(__filename, [0])
        let n = 0; (function next() { f(n); if (++n < 300) setImmediate(next) })()`,
      'src/lib.cjs': ECHO,
    }
    const app = new App(t, files, { outputs: [{ type: 'chrome' }] })
    assert.equal(await app.run({ flag: '--require' }), '2100\n')
    assert.equal((await app.node(['-p', "require('./count.cjs')()"])).stdout, '300\n')
  })

  test('the recorder keeps the latest calls that fit into maxBytes', async (t) => {
    const code = "for (let i = 0; i < 1000; i++) lib.f([i, ...Array(10).fill('x'.repeat(200))]); throw new Error('end')"
    const app = appWithLibrary(t, ECHO, code, { outputs: [{ type: 'recorder', maxBytes: 100_000 }] })
    await app.traced()
    const calls = app.calls('tracer-dump.jsonl')
    const valuesBytes = JSON.stringify(calls.map(({ args, result }) => [args, result])).length
    assert.deepEqual([calls.at(-1).result[0], valuesBytes > 50_000, valuesBytes < 100_000], [999, true, true])
  })
})
