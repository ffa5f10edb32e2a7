// What `tracer run` prints with no flags and no config.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, until } from '../support/app.mjs'

const steps = (count) => `const http = require('node:http')
  function step(n) { return n }
  for (let n = 0; n < ${count}; n++) step(n)\n`
const SERVER = `function answer(request, response) { response.end(); server.close() }
  const server = http.createServer(answer)\n`
const LISTEN = `server.listen(0, '127.0.0.1', () => http.get({ host: '127.0.0.1', port: server.address().port, agent: false }))`
const stepsIn = (text) => text.match(/ step\(/g)?.length ?? 0
const run = (t, code, ...flags) => new App(t, { 'app.cjs': code }, null).cli('run', ...flags, 'app.cjs')

describe('a plain run', { concurrency: 2 }, () => {
  test('shortens a long start-up, and shows the requests', async (t) => {
    const { stderr } = await run(t, steps(300) + SERVER + LISTEN)
    assert.equal(stepsIn(stderr), 100)
    assert.match(stderr, /^tracer: left out 200 more lines of start-up; "tracer run --startup".*answer\(/ms)
  })

  for (const [name, code, count, ...flags] of [
    ['a short start-up', steps(60) + SERVER + LISTEN, 60],
    ['a long one under --startup', steps(300) + SERVER + LISTEN, 300, '--startup'],
    ['one that fails', `${steps(300) + SERVER}throw new Error('no port')`, 300],
  ]) {
    test(`shows all of ${name}`, async (t) => {
      const { stderr } = await run(t, code, ...flags)
      assert.equal(stepsIn(stderr), count)
      assert.doesNotMatch(stderr, /left out/)
    })
  }

  test('shows the calls of a long script in order with its output, and then nothing', async (t) => {
    const { stderr } = await run(t, `${steps(300)}setImmediate(console.error, 'done')`)
    assert.equal(stepsIn(stderr), 300)
    assert.match(stderr, /\ndone\n$/)
  })

  const CRASH = `function pay(sum) {\n  throw new RangeError('too much')\n}\npay(7)`
  test('ends a crash with its finding', async (t) => {
    const { stdout, stderr, exit } = await run(t, `console.log('hello'); ${CRASH}`)
    assert.deepEqual({ stdout, exit }, { stdout: 'hello\n', exit: 1 })
    assert.match(stderr, /tracer: 1 finding in this run\n\n1\. error {2}pay {2}app\.cjs:2 .*2 │ throw new RangeError/s)
  })

  test('keeps the end of a trace that outgrows its room', async (t) => {
    const app = new App(t, { 'app.cjs': '' }, null)
    app.write({
      'app.cjs': `const fs = require('node:fs'); function step() {}
        const folder = JSON.parse(Object.values(process.env).find((text) => text.includes('runFolder'))).runFolder
        // As other processes of the run would.
        for (let round = 0; round < 3; round++) { fs.appendFileSync(folder + '/newer.jsonl', (' '.repeat(1023) + '\\n').repeat(8192)); for (let n = 0; n < 70; n++) step() }
        console.log(fs.readdirSync(folder).reduce((sum, name) => sum + fs.statSync(folder + '/' + name).size, 0))
        ${CRASH}`,
    })
    const { stdout, stderr } = await app.cli('run', 'app.cjs')
    assert.ok(Number(stdout) < 17 * 2 ** 20, stdout)
    assert.match(stderr, /in the last part of this run\n\n1\. error {2}pay/)
  })

  test('ends with its findings after Ctrl-C', { skip: process.platform === 'win32' }, async (t) => {
    const code = `${steps(0)}function fail() { throw new Error('no stock') }
      const server = http.createServer((request, response) => { try { fail() } catch { response.statusCode = 500 } response.end() })
      server.listen(0, '127.0.0.1', () => http.get({ host: '127.0.0.1', port: server.address().port }, () => console.log('ready')))`
    const { child, output, ended } = new App(t, { 'app.cjs': code }, null).startCli(['run', 'app.cjs'])
    await until(() => output.stdout, 'the request')
    child.kill('SIGINT')
    const { stderr, exit } = await ended
    assert.equal(exit, 'SIGINT')
    assert.match(stderr, /\n1\. error {2}fail/)
  })
})
