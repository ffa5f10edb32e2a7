import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { App, jsonLines } from '../support/app.mjs'

async function recorded(t, source) {
  const app = new App(t, { 'app.cjs': source }, null)
  await app.cli('run', '--out', 'trace.jsonl', 'app.cjs')
  const rows = jsonLines((await app.cli('report', 'trace.jsonl', '--json')).stdout)
  return { app, rowOf: (name) => rows.find(({ id }) => id === `app.cjs#${name}`) }
}

const SPIN = 'const spin = `for (const end = performance.now() + 0.05; performance.now() < end; );`'

describe('tracer run with no config', { concurrency: 2 }, () => {
  test('folds tiny calls, says so, and keeps their count', async (t) => {
    const { app, rowOf } = await recorded(
      t,
      'const add = (a, b) => a + b\nfunction sum() { let n = 0; for (let i = 0; i < 3e6; i++) n = add(n, 1); return n }\nsum()',
    )
    assert.equal(rowOf('add').calls, 3e6)
    assert.match((await app.cli('report', 'trace.jsonl')).stderr, /only some of the 3,000,000 calls of app\.cjs#add/)
    const { stderr } = await app.cli('run', 'app.cjs')
    assert.match(stderr, /sum → 3000000/)
    assert.match(stderr, /^tracer: .*app\.cjs#add ran 3,000,000 times$/m)
    assert.ok(stderr.split('\n').length < 2000)
  })

  test('bounds the trace of many functions with large values, and records the same calls each time', async (t) => {
    const steps = Array.from({ length: 100 }, (_, n) => `async function step${n}(page) { return page }`)
    const source = `${steps.join('\n')}
      async function build() {
        for (let n = 0; n < 1000; n++) for (const step of [${steps.map((_, n) => `step${n}`)}])
          await step({ n, lines: Array(20).fill('some text '.repeat(20)) })
      }
      build()`
    const runs = [await recorded(t, source), await recorded(t, source)]
    const [first, second] = runs.map(({ app }) => app.calls().filter(({ args }) => args).length)
    assert.equal(first, second)
    assert.ok(fs.statSync(runs[0].app.path('trace.jsonl')).size < 50 * 2 ** 20)
    assert.equal(runs[0].rowOf('step99').calls, 1000)
  })

  test('keeps requests that go out, under their true callers, once the functions have used up the quota', async (t) => {
    const { app } = await recorded(
      t,
      `const http = require('http'), { once } = require('events')
      const server = http.createServer((request, response) => response.end())
      async function ask(isRemote, page) {
        await null
        if (isRemote) await (await Promise.resolve('http://127.0.0.1:' + server.address().port).then(fetch)).text()
      }
      ${Array.from({ length: 60 }, (_, n) => `function step${n}(page) { return page }`).join('\n')}
      async function main() {
        await once(server.listen(0, '127.0.0.1'), 'listening')
        const page = { lines: Array(20).fill('some text '.repeat(20)) }
        for (let n = 0; n < 500; n++) {
          await ask(false, page)
          for (const step of [${Array.from({ length: 60 }, (_, n) => `step${n}`)}]) step(page)
        }
        for (let n = 0; n < 400; n++) await ask(true, page)
        server.close()
      }
      main()`,
    )
    const byId = new Map(app.calls().map((call) => [call.id, call]))
    const callers = app
      .calls()
      .filter(({ kind }) => kind === 'fetch')
      .map(({ parent }) => byId.get(parent))
    assert.deepEqual(
      callers.map(({ name }) => name),
      Array(400).fill('ask'),
    )
    assert.equal(callers[0].args, undefined)
  })

  test("gives a folded function its own time, and not its caller's", async (t) => {
    const { app, rowOf } = await recorded(
      t,
      `${SPIN}
      const work = new Function(spin)
      function hash(n) { work(); return n }
      function all() { for (let n = 0; n < 20000; n++) hash(n) }
      all()`,
    )
    assert.ok(rowOf('hash').selfMs >= 1000 && rowOf('hash').selfMs > rowOf('all').selfMs)
    const [{ id, calls }] = app.named('all')[0].folded
    assert.deepEqual({ id, calls }, { id: 'app.cjs#hash', calls: 20000 - app.named('hash').length })
    const [finding] = jsonLines((await app.cli('explain', 'trace.jsonl', '--json')).stdout)
    assert.equal(finding.place, 'app.cjs:3')
    assert.match(finding.detail, /20,000 calls of hash/)
  })

  test('keeps a late error of counted functions, with its frames and variables', async (t) => {
    const { app, rowOf } = await recorded(
      t,
      `function check(n) {
        if (n === 900000) throw new RangeError('too many')
      }
      function step(n) { check(n) }
      function all() { for (let n = 0; n < 1e6; n++) try { step(n) } catch {} }
      all()`,
    )
    const calls = app.calls()
    const failed = calls.filter(({ outcome }) => outcome === 'throw')
    const parentOf = ({ parent }) => calls.find(({ id }) => id === parent).name
    assert.deepEqual(
      failed.map((call) => ({ name: call.name, parent: parentOf(call), at: call.at, locals: call.locals })),
      [
        { name: 'check', parent: 'step', at: 2, locals: { n: 900000 } },
        { name: 'step', parent: 'all', at: 4, locals: { n: 900000 } },
      ],
    )
    assert.deepEqual({ calls: rowOf('check').calls, errors: rowOf('check').errors }, { calls: 1e6, errors: 1 })
  })

  test('keeps the unfinished calls of folded functions, and every parent that a record names', async (t) => {
    const { app } = await recorded(
      t,
      `async function lock(n) { await (n === 30000 ? new Promise(() => {}) : null) }
      function rare() {}
      async function job(n) { if (n === 25000) rare(); await lock(n) }
      async function all() { for (let n = 0; ; n++) await job(n) }
      all()`,
    )
    const calls = app.calls()
    const pending = calls.filter(({ outcome }) => outcome === 'pending')
    assert.deepEqual(pending.map(({ name }) => name).sort(), ['all', 'job', 'lock'])
    assert.deepEqual(app.parentsOf('rare'), ['job'])
    const ids = new Set(calls.map(({ id }) => id))
    assert.ok(calls.every(({ parent }) => parent === null || ids.has(parent)))
  })

  test('keeps a counted call that is running at the end', async (t) => {
    const { app } = await recorded(
      t,
      `function step(n) {
        if (n === 900000) process.exit()
      }
      function all() { for (let n = 0; ; n++) step(n) }
      all()`,
    )
    const { outcome, at, parent } = app.named('step').at(-1)
    assert.deepEqual({ outcome, at, parent }, { outcome: 'pending', at: 2, parent: app.named('all')[0].id })
  })
})
