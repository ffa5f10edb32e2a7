import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { appWithLibrary, jsonLines } from '../support/app.mjs'
import { answer, failed, times } from '../support/traces.mjs'

const call = ({ id, parent = null, name, start = id, ms = 0.5, ...more }) => [
  id,
  parent,
  name,
  start,
  ms,
  { args: [], ...more },
]
const line = (type, name, more) => [0, null, name, 0, 0, { type, ...more }]
const coded = (codes) => Object.entries(codes).map(([name, code]) => line('function', name, { code, params: [] }))
const returning = (...results) => results.map((result, index) => call({ id: index + 1, name: `f${index}`, result }))

async function causeOf(t, before, after) {
  const [{ change, id, reason, differs }] = await answer(t, 'diff', [before, after])
  assert.equal(change, 'cause')
  return { name: id.replace('a.js#', ''), reason, ...(differs && { differs }) }
}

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
    assert.deepEqual([await changesOf(() => 50), await changesOf((i) => (i === 3 ? 500 : 5))], [['cause', 'time'], []])
  })
})

describe('the cause', { concurrency: 2 }, () => {
  test('is shown with the way to it and the path in the value, under concurrency', async (t) => {
    const library = `export const send = (options) => options.id
      export function prepare(id) { return send({ id, limits: { retries: id === 3 ? Number(process.env.RETRIES) : 1 } }) }
      export async function job(id) { await new Promise((done) => setTimeout(done, Math.random() * 10)); return prepare(id) }`
    const app = appWithLibrary(t, library, 'await Promise.all([1, 2, 3, 4].map((id) => lib.job(id)))', { deep: true })
    for (const RETRIES of ['3', '0']) {
      await app.run({ env: { RETRIES } })
      fs.renameSync(app.path('trace.jsonl'), app.path(`${RETRIES}.jsonl`))
    }
    const { stdout, stderr, exit } = await app.cli('diff', '3.jsonl', '0.jsonl')
    assert.equal(exit, 0, stderr)
    assert.match(stdout, /^Likely cause: src\/lib\.mjs#prepare\n.*\n +path +job > prepare\n/)
    assert.match(stdout, /options\.limits\.retries: 3 → 0/)
  })

  test('is the caller that left a call out', async (t) => {
    const total = call({ id: 1, name: 'total', ms: 5 })
    const cause = await causeOf(t, [call({ id: 2, parent: 1, name: 'audit' }), total], [total])
    assert.deepEqual(cause, { name: 'total', reason: 'call' })
  })

  test('is the innermost call that hangs', async (t) => {
    const run = (outcome) => [
      call({ id: 2, parent: 1, name: 'lock', ms: 5, outcome }),
      call({ id: 1, name: 'save', ms: 9, outcome }),
    ]
    const cause = await causeOf(t, run('return'), run('pending'))
    assert.deepEqual(cause, { name: 'lock', reason: 'ending', differs: 'outcome: "return" → "pending"' })
  })

  test('is the function that made the run much slower', async (t) => {
    const run = (ms) => [call({ id: 2, parent: 1, name: 'scan', ms }), call({ id: 1, name: 'search', ms: ms + 5 })]
    assert.deepEqual(await causeOf(t, run(20), run(900)), { name: 'scan', reason: 'slower' })
  })

  test('is an edit that failed, ahead of one that returned otherwise', async (t) => {
    const run = (code, more) => [
      ...coded({ setUp: code, parse: code, same: 'c' }),
      call({ id: 1, name: 'setUp', result: code }),
      call({ id: 2, name: 'same' }),
      call({ id: 3, name: 'parse', ...more }),
    ]
    const rows = await answer(t, 'diff', [run('a'), run('b', failed('no'))])
    assert.deepEqual(
      rows.map(({ change, id }) => `${change} ${id.replace('a.js#', '')}`),
      ['cause parse', 'code parse', 'code setUp', 'first setUp', 'errors parse'],
    )
  })

  test('is an edit beneath a root that ended otherwise, ahead of a harmless one', async (t) => {
    const run = (code) => [
      ...coded({ defaults: code, split: code }),
      call({ id: 2, parent: 1, name: 'defaults', result: code }),
      call({ id: 1, name: 'print', ms: 2, result: 'same' }),
      call({ id: 5, parent: 4, name: 'split', result: code }),
      call({ id: 4, name: 'parse', ms: 2, result: code }),
    ]
    assert.equal((await causeOf(t, run('a'), run('b'))).name, 'split')
  })

  test('is a result that lost a field, when nothing else differs', async (t) => {
    const cause = await causeOf(t, returning({ id: 1, role: 'admin' }), returning({ id: 1 }))
    assert.deepEqual(cause, { name: 'f0', reason: 'ending', differs: 'result.role: "admin" → missing' })
  })

  test('is found among folded calls by their whole counts, wherever each run folded', async (t) => {
    const run = ({ recorded, calls }) => [
      ...times(recorded, (i) => call({ id: i + 2, parent: 1, name: 'step', args: [i] })),
      call({ id: 50, parent: 1, name: 'step', args: undefined, result: recorded }),
      call({ id: 1, name: 'scan', ms: 60 }),
      line('folded', 'step', { calls }),
    ]
    const before = run({ recorded: 5, calls: 1000 })
    assert.deepEqual(await answer(t, 'diff', [before, run({ recorded: 9, calls: 1000 })]), [])
    const [cause, count] = await answer(t, 'diff', [before, run({ recorded: 9, calls: 3000 })])
    assert.deepEqual([cause.id, count], ['a.js#scan', { change: 'calls', id: 'a.js#step', before: 1000, after: 3000 }])
  })
})

describe('values', { concurrency: 2 }, () => {
  const ALIKE = {
    'a new field': [{ a: 1 }, { a: 1, b: 2 }],
    'a hidden value': [{ a: 'text' }, { a: '[redacted]' }],
    'a hidden part of a text': ['key is abc', 'key is [redacted]'],
    'an object that was too deep': [{ a: { b: 1 } }, { a: { $type: 'Object' } }],
    'fields that were cut off': [
      { a: 1, b: 2 },
      { a: 1, $more: 1 },
    ],
    'items that were cut off': [
      [1, 2, 3],
      [1, { $type: 'more', count: 2 }],
    ],
    'a shortened text': ['one two three', 'one two t… (13 chars)'],
    "the project's folder": ['/home/ann/shop/package.json', '/srv/build/package.json'],
    'a port under another name': [
      { port: 43993, p: 43993 },
      { port: 36505, p: 36505 },
    ],
    'a random key': ['CtM7/b3mBpd1eSAZsqxMT8HPjzsXtSWa', '8tcZLByL5UQm1pNP+MehDNFrSwzQ4TVb'],
    'a lap of the clock': [28.264439999999922, 22.587755],
  }
  const UNLIKE = {
    'result[1].a: 1 → 2': [
      [0, { a: 1 }],
      [0, { a: 2, b: 0 }],
    ],
    'result.length: 3 → 9': [
      [1, 2, 3],
      [1, { $type: 'more', count: 8 }],
    ],
    'result: "/users/1/photo" → "/users/2/photo"': ['/users/1/photo', '/users/2/photo'],
    'result: "GET [redacted]" → "PUT [redacted]"': ['GET [redacted]', 'PUT [redacted]'],
    'result: undefined → {}': [{ $type: 'undefined' }, {}],
    'result: 0.30000000000000004 → 0.4': [0.1 + 0.2, 0.4],
  }
  for (const [name, values] of Object.entries(ALIKE))
    test(`${name} is no difference`, async (t) =>
      assert.deepEqual(
        await answer(
          t,
          'diff',
          values.map((value) => returning(value)),
        ),
        [],
      ))
  for (const [text, values] of Object.entries(UNLIKE))
    test(text, async (t) => assert.equal((await causeOf(t, ...values.map((value) => returning(value)))).differs, text))
})
