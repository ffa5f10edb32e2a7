import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, jsonLines } from '../support/app.mjs'
import { DRIVER, FAULTY, HEALTHY } from './explain-programs.mjs'

async function findingsIn(app) {
  const { stdout, stderr, exit } = await app.cli('explain', 'trace.jsonl', '--json')
  assert.equal(exit, 0, stderr)
  return jsonLines(stdout)
}

describe('explain, on programs', { concurrency: 3 }, () => {
  for (const [name, body] of Object.entries({ ...FAULTY, ...HEALTHY })) {
    test(name, async (t) => {
      const source = `import { ids, lookUp, query, refuse, serve, sleep, upstream, visit } from 'driver'\n${body}`
      const files = {
        'main.mjs': source,
        'node_modules/driver/package.json': '{ "type": "module", "main": "index.js" }',
        'node_modules/driver/index.js': DRIVER,
      }
      const app = new App(t, files, null, ['express', 'fastify'])
      await app.cli('run', '--out', 'trace.jsonl', 'main.mjs')
      const expected = source.split('\n').flatMap((text, index) => {
        const kind = /\/\/ <- (\w+)/.exec(text)?.[1]
        return kind ? `${kind} main.mjs:${index + 1}` : []
      })
      const mayBeBusyMachine = (found) => /^(slow|blocking) /.test(found) && !expected.includes(found)
      const found = (await findingsIn(app)).map(({ finding, place }) => `${finding} ${place}`)
      assert.deepEqual(found.filter((each) => !mayBeBusyMachine(each)).sort(), expected.sort())
    })
  }
})

const COMMON = { v: 1, type: 'call', pid: 1, thread: 0, module: 'a.js', kind: 'async', outcome: 'return', busyMs: 0.01 }
const REQUEST = { kind: 'request', module: 'node:http' }
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).flat()
const failed = (message) => ({ outcome: 'throw', error: { name: 'Error', message } })
const statement = (name) => ({ kind: 'query', module: 'db:redis', name, statement: `${name} ?`, busyMs: undefined })
const finds = (gap) => times(12, (i) => ({ id: i + 2, parent: 1, name: 'find', start: i * gap, ms: 5 }))

/** Each call comes after those beneath it. */
const TRACES = {
  'waits in a row': { calls: [...finds(5), { id: 1, name: 'list', ms: 60 }], expected: ['serial a.js#find'] },
  'waits side by side': { calls: [...finds(0.01), { id: 1, name: 'list', ms: 6 }], expected: [] },
  'ticks of a timer': { calls: [{ id: 1, name: 'poll', start: -1, ms: 0.5 }, ...finds(50)], expected: [] },
  'synchronous calls whose children took long to record': {
    calls: [
      ...times(12, (i) => [
        ...times(8, (j) => ({
          id: 100 + 10 * i + j,
          parent: i + 2,
          name: 'part',
          start: 5 * i + 0.6 * j,
          ms: 0.01,
          kind: 'function',
        })),
        { id: i + 2, parent: 1, name: 'add', start: 5 * i, ms: 5, kind: 'function' },
      ]),
      { id: 1, name: 'build', ms: 60 },
    ],
    expected: [],
  },
  'one long stretch': {
    calls: [{ id: 1, name: 'hash', ms: 150, kind: 'function', busyMs: 150 }],
    expected: ['blocking a.js#hash'],
  },
  'a job that waits for long, and whose short stretches are its hot path': {
    calls: [{ id: 1, name: 'pump', ms: 900, busyMs: 400, stretchMs: 3 }],
    expected: ['blocking a.js#pump', 'slow a.js#pump'],
  },
  'a statement that holds the thread': {
    calls: [
      { id: 2, parent: 1, ...statement('SELECT logs'), module: 'db:sqlite', start: 1, ms: 300, busyMs: 300 },
      { id: 1, name: 'search', kind: 'function', ms: 302 },
    ],
    expected: ['blocking db:sqlite#SELECT logs'],
  },
  'two slow holders of a pool, and one that waits for them': {
    calls: [
      ...times(2, (i) => [
        { id: 3 * i + 3, parent: 3 * i + 2, ...statement('SORT'), start: 2, ms: 900 },
        { id: 3 * i + 2, parent: 3 * i + 1, name: 'hold', start: 1, ms: 902 },
        { id: 3 * i + 1, ...REQUEST, name: 'GET /', ms: 904 },
      ]),
      { id: 8, parent: 7, ...statement('acquire'), statement: undefined, heldBy: 2, start: 100, ms: 803 },
      { id: 7, ...REQUEST, name: 'GET /', start: 99, ms: 810 },
    ],
    expected: ['pool a.js#hold'],
  },
  'a pipeline': {
    calls: [
      ...times(12, (i) => ({ id: i + 2, parent: 1, ...statement('GET'), batched: true, start: 1, ms: 5 })),
      { id: 1, name: 'load', ms: 8 },
    ],
    expected: [],
  },
  'a consumer that waits for its next job': {
    calls: [
      { id: 2, parent: 1, ...statement('BRPOP'), start: 1, ms: 5000, outcome: 'pending' },
      { id: 1, name: 'consume', ms: 5001, outcome: 'pending' },
    ],
    expected: [],
  },
  'a slow request': {
    calls: [
      { id: 3, parent: 2, name: 'query', start: 1, ms: 280 },
      { id: 2, parent: 1, name: 'load', ms: 290 },
      { id: 1, name: 'GET /a', ms: 300, ...REQUEST },
    ],
    expected: ['slow a.js#query'],
  },
  'a request that shares the slow wait of another': {
    calls: [
      { id: 2, parent: 1, name: 'load', ms: 900 },
      { id: 1, name: 'GET /a', ms: 901, ...REQUEST },
      { id: 4, parent: 3, name: 'stock', start: 300, ms: 601, waitedFor: { id: 2, ms: 600 } },
      { id: 3, name: 'GET /b', start: 300, ms: 602, ...REQUEST },
    ],
    expected: ['slow a.js#load'],
  },
  'a slow request of a process to itself': {
    calls: [
      { id: 3, parent: 2, name: 'load', start: 5, ms: 900 },
      { id: 2, name: 'GET /a', start: 5, ms: 901, args: [{ url: '/a' }], ...REQUEST },
      { id: 1, name: 'GET app', ms: 910, args: [{ url: 'http://app/a' }], kind: 'fetch', module: 'node:http' },
    ],
    expected: ['slow a.js#load'],
  },
  'a request with no answer, which is not slow as well': {
    calls: [
      { id: 2, parent: 1, name: 'check', ms: 1, kind: 'function' },
      { id: 1, name: 'GET /a', ms: 2000, ...REQUEST, outcome: 'throw', error: { name: 'Error' } },
    ],
    expected: ['stuck a.js#check'],
  },
  'a wait outside any request, with no probe to say what for': {
    calls: [{ id: 1, name: 'take', ms: 5000, outcome: 'pending' }],
    expected: [],
  },
  'an error that is wrapped in other words': {
    calls: [
      { id: 2, parent: 1, name: 'parse', start: 1, ms: 1, ...failed('bad') },
      { id: 1, name: 'load', ms: 3, ...failed('no settings') },
    ],
    expected: ['error a.js#parse'],
  },
  'an error that is passed on': {
    calls: [
      { id: 3, parent: 2, name: 'parse', start: 1, ms: 1, ...failed('bad') },
      { id: 2, parent: 1, name: 'load', ms: 3, ...failed('load failed: bad') },
      { id: 1, name: 'main', ms: 4, ...failed('load failed: bad') },
    ],
    expected: ['error a.js#parse'],
  },
}

describe('explain, on written-out traces', { concurrency: 2 }, () => {
  for (const [name, { calls, expected }] of Object.entries(TRACES)) {
    test(name, async (t) => {
      const lineOf = ({ start = 0, ...call }) =>
        `${JSON.stringify({ ...COMMON, parent: null, start: 1.7e12 + start, ...call })}\n`
      const findings = await findingsIn(new App(t, { 'trace.jsonl': calls.map(lineOf).join('') }, null))
      assert.deepEqual(
        findings.map(({ finding, id }) => `${finding} ${id}`),
        expected,
      )
    })
  }
})

describe('explain, as a command', () => {
  const SOURCE = `function greet(name, text) { throw new Error('no text') }
    function hash() { for (const end = Date.now() + 1; Date.now() < end; ); null.salt }
    for (const work of [() => greet('ann'), hash]) try { work() } catch {}`

  test('--ignore sets findings aside, and says what it did', async (t) => {
    const app = new App(t, { 'main.cjs': SOURCE }, null)
    await app.cli('run', '--out', 'trace.jsonl', 'main.cjs')
    const ignoring = (...selectors) => app.cli('explain', 'trace.jsonl', ...selectors.flatMap((s) => ['--ignore', s]))
    const some = await ignoring('#hash', 'greet')
    assert.match(some.stdout, /^1\. error {2}greet .*text ?= ?undefined/s)
    assert.doesNotMatch(some.stdout, /hash/)
    assert.match(
      some.stderr,
      /set aside 1 finding\n.*--ignore greet matched no finding; for a function, write "#greet"/,
    )
    const all = await ignoring('main.cjs')
    assert.match(all.stdout, /^Found nothing else wrong/)
    assert.match(all.stderr, /set aside 2 findings/)
    assert.equal((await ignoring('')).exit, 2)
  })
})
