import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { App, appWithLibrary, jsonLines, project } from '../support/app.mjs'

/** A trace of `[id, parent, name, start, ms, more]`, with each call after those beneath it. */
const traceOf = (calls) =>
  calls
    .map(([id, parent, name, start, ms, more]) => {
      const common = { v: 1, type: 'call', pid: 1, thread: 0, module: 'a.js', kind: 'async', outcome: 'return' }
      return `${JSON.stringify({ ...common, id, parent, name, start: 1.7e12 + start, ms, busyMs: 0.01, ...more })}\n`
    })
    .join('')
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const failed = (message) => ({ outcome: 'throw', error: { name: 'Error', message } })

async function answer(t, command, traces, ...flags) {
  const app = new App(t, Object.fromEntries(traces.map((calls, index) => [`${index}.jsonl`, traceOf(calls)])))
  const { stdout, stderr, exit } = await app.cli(command, ...traces.map((_, i) => `${i}.jsonl`), ...flags, '--json')
  assert.equal(exit, 0, stderr)
  return jsonLines(stdout)
}

describe('explain', () => {
  test('the demo shows its planted faults', async (t) => {
    const { stdout, exit } = await new App(t, { a: '' }).node([`${project}/fixtures/demo/tour.mjs`])
    assert.equal(exit, 0)
    assert.match(stdout, /error +total +routes\/carts\.js:8.*\n.*\n +8 │ sum \+= .*\n +sum = 8\n +item = /)
    assert.match(stdout, /blocking +hashPassword +routes\/sessions\.js:5/)
    assert.match(stdout, /serial +findCustomer .*in GET \/orders/)
  })
})

describe('diff', { concurrency: 2 }, () => {
  test('passes over ids, times and interleaving, and finds the first real difference', async (t) => {
    const library = `export const price = (order) => order.count * Number(process.env.RATE)
      export async function place(count) {
        const began = Date.now()
        await new Promise((done) => setTimeout(done, Math.random() * 20))
        const to = Date.now()
        return price({ count, id: crypto.randomUUID(), made: new Date(), lap: { from: began, to, length: to - began } })
      }`
    const app = appWithLibrary(t, library, 'await Promise.all([1, 2, 3, 4].map((n) => lib.place(n)))', { deep: true })
    for (const [name, RATE] of Object.entries({ a: 2, b: 2, c: 3 })) {
      await app.run({ env: { RATE } })
      fs.renameSync(app.path('trace.jsonl'), app.path(name))
    }
    const firstOf = async (...files) =>
      jsonLines((await app.cli('diff', ...files, '--json')).stdout).find(({ change }) => change === 'first')
    assert.equal(await firstOf('a', 'b'), undefined)
    const { id, before, after } = await firstOf('a', 'c')
    assert.deepEqual([id, after.result / before.result], ['src/lib.mjs#price', 1.5])
  })

  test('tells a slower function from one pause', async (t) => {
    const run = (msOf) => times(20, (i) => [i + 1, null, 'load', i * 1000, msOf(i)])
    const changesOf = async (msOf) => (await answer(t, 'diff', [run(() => 5), run(msOf)])).map(({ change }) => change)
    assert.deepEqual([await changesOf(() => 15), await changesOf((i) => (i === 3 ? 500 : 5))], [['time'], []])
  })
})

describe('every command that answers', { concurrency: 2 }, () => {
  test('report takes the filters of watch', async (t) => {
    const calls = [
      [1, null, 'find', 0, 1, { args: [{ id: 7 }] }],
      [2, null, 'find', 2, 50, { args: [{ id: 8 }] }],
      [3, null, 'save', 60, 1, failed('full')],
    ]
    const counts = async (...flags) => (await answer(t, 'report', [calls], ...flags)).map((row) => [row.id, row.calls])
    assert.deepEqual(await counts('--slower-than', '10'), [['a.js#find', 1]])
    assert.deepEqual(await counts('--where', 'args.0.id=7'), [['a.js#find', 1]])
    assert.deepEqual(await counts('--errors'), [['a.js#save', 1]])
    const { stderr, exit } = await new App(t, { a: traceOf(calls) }).cli('report', 'a', '--where', 'id')
    assert.deepEqual([exit, /--where/.test(stderr)], [2, true])
  })

  for (const [command, count] of Object.entries({ explain: 1, diff: 2 })) {
    test(`${command} opens a trace of version 1, refuses other files, and keeps text as text`, async (t) => {
      const [before, after] = ['a', 'b'].map((word) => traceOf([[1, null, 'f\x1b[2J', 0, 1, failed(`${word}\x1b[2J`)]]))
      const app = new App(t, { 'notes.txt': 'hello\n', before, after })
      const old = await app.cli(command, ...Array(count).fill(`${project}/fixtures/traces/version-1.jsonl`))
      assert.deepEqual([old.exit, /no function lines/.test(old.stderr)], [0, true])
      const refused = await app.cli(command, ...Array(count).fill('notes.txt'))
      assert.deepEqual([refused.exit, /notes\.txt/.test(refused.stderr)], [1, true])
      const { stdout } = await app.cli(command, ...['before', 'after'].slice(0, count))
      assert.deepEqual([stdout.includes('[2J'), stdout.includes('\x1b')], [true, false])
    })
  }
})
