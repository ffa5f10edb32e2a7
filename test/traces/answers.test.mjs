import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, project } from '../support/app.mjs'
import { answer, failed, traceOf } from '../support/traces.mjs'

describe('explain', () => {
  test('the demo shows its planted faults', async (t) => {
    const { stdout, exit } = await new App(t, { a: '' }).node([`${project}/fixtures/demo/tour.mjs`])
    assert.equal(exit, 0)
    assert.match(stdout, /error +total +routes\/carts\.js:8.*\n.*\n +8 │ sum \+= .*\n +sum = 8\n +item = /)
    assert.match(stdout, /blocking +hashPassword +routes\/sessions\.js:5/)
    assert.match(stdout, /serial +findCustomer .*in GET \/orders/)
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
