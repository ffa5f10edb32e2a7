// How findings are merged, ranked and worded, on traces that are written out here.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { findingText } from '../../dist/cli/finding-text.js'
import { signature } from '../../dist/outputs/text/call-text.js'
import { plain } from '../../dist/outputs/text/style.js'
import { Explainer } from '../../dist/traces/explain/explain.js'
import { withoutWaitsForLeaks } from '../../dist/traces/explain/leaks.js'
import { byHarm, withoutTrifles } from '../../dist/traces/explain/ranking.js'

const COMMON = { v: 1, type: 'call', pid: 1, thread: 0, module: 'a.js', kind: 'async', outcome: 'return', busyMs: 0.01 }
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).flat()
const labelsOf = (findings) => findings.map(({ finding, place, count }) => `${finding} ${place} x${count}`)

/** Each tree is `{ ...record, children }`. */
function findingsIn(trees, listenedAt, events = []) {
  const explainer = new Explainer([])
  let lastId = 0
  function add({ children = [], parameters, ...call }, parent) {
    const id = ++lastId
    for (const child of children) add(child, id)
    explainer.add(
      { record: { ...COMMON, start: 0, ms: 1, id, parent, ...call }, code: 'probed', line: 1, parameters },
      100,
    )
  }
  if (listenedAt !== undefined) explainer.onEvent({ pid: 1, thread: 0, event: 'listen', start: listenedAt })
  for (const event of events) explainer.onEvent({ pid: 1, thread: 0, ...event })
  for (const tree of trees) add(tree, null)
  return explainer.finish({ folded: new Map(), unrecorded: new Map() })
}

const request = (call, status = 200) => ({
  ...{ kind: 'request', module: 'node:http', name: 'GET /', result: { status } },
  ...{ start: call.start ?? 0, ms: call.ms ?? 1, children: [call] },
})

/** A function whose loop sends these statements in each round, from line 2 on. */
function loop(statements, { rounds = 12, ms = 2, start = 0 } = {}) {
  const msOf = (index) => (Array.isArray(ms) ? ms[index] : ms)
  let now = start
  const children = times(rounds, () =>
    statements.map((statement, index) => {
      now += msOf(index)
      const sent = { kind: 'query', module: 'db:postgres', name: statement, statement, busyMs: undefined }
      return { ...sent, from: index + 2, start: now - msOf(index), ms: msOf(index) }
    }),
  )
  const waits = statements.map((_, index) => ({ line: index + 2, count: rounds, ms: rounds * msOf(index) }))
  return { name: 'list', start, ms: now - start, waits, children }
}

describe('loops', () => {
  const READS = ['SELECT a', 'SELECT b', 'SELECT c', 'SELECT d']

  test('one loop is one finding, whichever of its lines is slowest in a request', () => {
    const findings = findingsIn([
      request(loop(READS, { ms: [1, 5, 1, 1] })),
      request(loop(READS, { ms: [2, 1, 1, 1], start: 500 })),
    ])
    assert.deepEqual(labelsOf(findings), ['serial a.js:3 x2'])
    assert.match(findings[0].detail, /also waits at lines 2, 4, 5, and takes 96/)
    assert.equal(findings[0].ms, 96 + 60)
  })

  test('a loop of quick helpers is a finding only if most of them go to a server', () => {
    const labelsWith = (sentBy) => {
      const { children, ...list } = loop(['SELECT a'], { ms: 0.3 })
      const helpers = children.map((sent, index) => ({
        name: 'nameOf',
        start: sent.start,
        ms: sent.ms,
        children: sentBy(sent, index),
      }))
      return labelsOf(findingsIn([request({ ...list, children: helpers })]))
    }
    const [always, once, inProcess] = [
      (sent) => [sent],
      (sent, index) => (index === 0 ? [sent] : []),
      (sent) => [{ ...sent, module: 'db:sqlite', busyMs: sent.ms }],
    ]
    assert.deepEqual([always, once, inProcess].map(labelsWith), [['serial a.js:2 x1'], [], []])
  })

  test("waits in a tool are a finding only if its thread had time to spare, or they are another program's", () => {
    const waitsOnly = { name: 'build', ms: 300, waits: [{ line: 2, count: 15, ms: 290 }] }
    const labelsWith = (cpu, call = waitsOnly) => labelsOf(findingsIn([{ ...call, cpu }]))
    assert.deepEqual(labelsWith({ cpuMs: 280, starvedMs: 0 }), [])
    assert.deepEqual(labelsWith({ cpuMs: 140, starvedMs: 150 }), [])
    assert.deepEqual(labelsWith({ cpuMs: 20, starvedMs: 220 }), ['serial a.js:2 x1'])
    assert.deepEqual(labelsWith({ cpuMs: 290, starvedMs: 0 }, loop(['SELECT a'], { ms: 25 })), ['serial a.js:2 x1'])
  })

  test('a loop in several routes names them, the most frequent first', () => {
    const headingFor = (...names) => {
      const trees = names.map((name, index) => ({ ...request(loop(READS, { start: 500 * index })), name }))
      return findingText(findingsIn(trees)[0], 1, plain).match(/, in (.*)\)/)[1]
    }
    assert.equal(headingFor('GET /a', 'GET /a'), 'GET /a')
    assert.equal(headingFor('GET /a', 'GET /b', 'GET /b'), 'GET /b and GET /a')
    assert.equal(headingFor('GET /a', 'GET /b', 'GET /c', 'GET /c'), 'GET /c and 2 other routes')
  })

  test('lines that were first seen apart are joined', () => {
    const [first, second] = [0, 1].map((index) => {
      const { waits, children, ...call } = loop(READS.slice(0, 2), { start: 500 * index })
      return { ...call, waits: [waits[index]], children: children.filter(({ from }) => from === index + 2) }
    })
    const both = loop(READS.slice(0, 2), { start: 1000 })
    assert.deepEqual(labelsOf(findingsIn([first, second, both].map((call) => request(call)))), ['serial a.js:2 x3'])
  })

  test('a loop of few rounds and many statements counts if it is frequent', () => {
    const pages = (count) => times(count, (index) => request(loop(READS, { rounds: 3, start: 100 * index })))
    assert.deepEqual(labelsOf(findingsIn(pages(9))), [])
    assert.deepEqual(labelsOf(findingsIn(pages(10))), ['serial a.js:2 x10'])
  })

  test('writes count in a request if they are of one kind, and otherwise only when slow', () => {
    const [{ advice }] = findingsIn([request(loop(['INSERT a']))])
    assert.match(advice, /^Write all of them/)
    assert.deepEqual(findingsIn([request(loop(['INSERT a', 'UPDATE b']))]), [])
    assert.deepEqual(findingsIn([loop(['INSERT a'])]), [])
    assert.deepEqual(labelsOf(findingsIn([loop(['INSERT a'], { ms: 100 })])), ['serial a.js:2 x1'])
  })

  test('a row of calls of which only one waits is no loop', () => {
    const guards = times(20, (index) => ({ name: 'guard', start: 90 + index, ms: 0.9, busyMs: 0.9 }))
    const first = { name: 'guard', start: 0, ms: 90, waits: [{ line: 2, count: 1, ms: 90 }] }
    assert.deepEqual(findingsIn([{ ...request({ ms: 110 }), children: [first, ...guards] }]), [])
  })

  test('statements that a package fans out are placed in the function that it calls, and not in their helper', () => {
    const sent = { kind: 'query', module: 'db:postgres', name: 'SELECT a', statement: 'SELECT a', from: 30, ms: 9 }
    const helper = { name: 'send', ms: 9, children: [{ ...sent, busyMs: undefined }] }
    const resolver = { name: 'resolve', ms: 9, waits: [{ line: 4, count: 1, ms: 9 }], children: [helper] }
    const findings = findingsIn([{ ...request({ ms: 10 }), children: times(12, () => resolver) }])
    assert.deepEqual(labelsOf(findings), ['repeated a.js:4 x1'])
  })

  test('seeding before the server listens is no finding', () => {
    assert.deepEqual(findingsIn([loop(['INSERT a'], { ms: 100 })], 5000), [])
  })
})

describe('delays', () => {
  const waiting = (name, start, ms, line = 2) => ({ name, start, ms, waits: [{ line, count: 1, ms }] })
  const requests = (count, ms, from = 0) => times(count, (index) => request(waiting('load', from + 1000 * index, ms)))

  test('one that is short counts only if it hits more than a few of the requests to its route', () => {
    const labelsWith = (slow, ms) => labelsOf(findingsIn([...requests(100, 5), ...requests(slow, ms, 200_000)]))
    assert.deepEqual(labelsWith(2, 300), [])
    assert.deepEqual(labelsWith(5, 300), ['slow a.js:2 x5'])
    assert.deepEqual(labelsWith(1, 900), ['slow a.js:2 x1'])
  })

  test('a listener that waits for the end of its request is not what made that slow', () => {
    const steps = times(6, (index) => waiting(`step${index}`, 100 * index, 100, 5))
    const handler = { ...waiting('handle', 0, 600), children: [...steps, waiting('afterCommit', 1, 601, 9)] }
    assert.deepEqual(findingsIn([{ ...request(handler), ms: 610 }]), [])
  })

  test("a server's wait for a signal is no hang, in a function that hands the promise on", () => {
    const pending = (name, start) => ({ ...waiting(name, start, 9000), outcome: 'pending', at: 2 })
    const main = (child) => ({ ...pending('main', 0), children: [child] })
    assert.deepEqual(findingsIn([main({ ...pending('signal', 20), kind: 'arrow', promise: true })], 10), [])
    assert.deepEqual(labelsOf(findingsIn([main(pending('job', 20))], 10)), ['stuck a.js:2 x1'])
  })

  test("a hot path's caller is named only if it made most of the calls", () => {
    const under = (name, n) => ({
      name,
      start: 200 * n,
      ms: 151,
      children: [{ name: 'render', kind: 'function', start: 200 * n, ms: 150 - n, busyMs: 150 - n }],
    })
    const detailFor = (...callers) => findingsIn(callers.map(under))[0].detail
    assert.match(detailFor('page', 'page', 'asset'), /3 calls of render from page/)
    assert.match(detailFor('asset', 'page', 'page'), /3 calls of render$/)
  })

  test('a long turn of many small functions blames none of them', () => {
    const turnOf = (count) =>
      times(count, (n) => ({
        name: `f${n}`,
        kind: 'function',
        start: 10 + (300 / count) * n,
        ms: 300 / count,
        busyMs: 300 / count,
      }))
    const labelsFor = (count) => labelsOf(findingsIn(turnOf(count), 0, [{ event: 'stall', start: 10, ms: 300 }]))
    assert.deepEqual(labelsFor(4), ['blocking a.js:1 x1'])
    assert.deepEqual(labelsFor(20), [])
  })

  test('amid much traffic, one short delay in a rare route is no finding', () => {
    const setUp = {
      ...request({ name: 'setUp', kind: 'function', start: 10, ms: 150, busyMs: 150 }),
      name: 'POST /setup',
    }
    const labelsAmid = (count) =>
      labelsOf(findingsIn([setUp, ...times(count, (n) => request({ name: 'ping', start: 200 + 2 * n }))], 0))
    assert.deepEqual(labelsAmid(50), ['blocking a.js:1 x1'])
    assert.deepEqual(labelsAmid(300), [])
  })

  test('a program with a flat profile has no hot path', () => {
    const program = (count) =>
      times(count, (n) => ({ name: `f${n}`, kind: 'function', start: 200 * n, ms: 200, busyMs: 200 }))
    assert.deepEqual(labelsOf(findingsIn(program(3))), ['blocking a.js:1 x1'])
    assert.deepEqual(findingsIn(program(10)), [])
  })
})

describe("a server's hot path", () => {
  const hash = (start, ms) => ({ name: 'hash', kind: 'function', start, ms, busyMs: ms })
  const logins = ({ count = 60, ms = 50, everyMs = 100 } = {}) => times(count, (n) => request(hash(n * everyMs, ms)))

  test('short turns that add up are one finding, which tells their sum', () => {
    const findings = findingsIn(logins(), 0)
    assert.deepEqual(labelsOf(findings), ['blocking a.js:1 x1'])
    assert.match(findings[0].detail, /in 5\.95 s of serving, the event loop spent 3\.00 s in 60 calls of hash$/)
  })

  test('a server that is mostly idle has none, nor has a short run', () => {
    assert.deepEqual(findingsIn(logins({ everyMs: 1000 }), 0), [])
    assert.deepEqual(findingsIn(logins({ count: 30 }), 0), [])
  })

  test('work at start-up is no part of it', () => {
    const warmUp = times(60, (n) => hash(50 * n - 4000, 50))
    assert.deepEqual(
      findingsIn([...warmUp, ...logins({ count: 30 })], 0).filter(({ startup }) => !startup),
      [],
    )
  })

  test('a function that is reported for its long turns is not reported again', () => {
    const findings = findingsIn(logins({ ms: 150, everyMs: 200 }), 0)
    assert.deepEqual(labelsOf(findings), ['blocking a.js:1 x60'])
    assert.equal(findings[0].ms, 60 * 150)
  })

  test('a long turn that came by chance does not hide it', () => {
    const findings = findingsIn([...logins(), request(hash(6000, 120))], 0)
    assert.deepEqual(
      findings.map(({ ms }) => ms),
      [60 * 50 + 120],
    )
  })
})

describe('errors', () => {
  const swallowing = (error, index, status) =>
    request({ name: 'save', start: 10 * index, caught: [{ line: 2, error }] }, status)
  const countsFor = (messages, name = 'Error') =>
    findingsIn(messages.map((message, index) => swallowing({ name, message }, index))).map(({ count }) => count)

  for (const [what, messages, expected, name] of [
    ['other words', ['pool is closed', 'disk is full', 'disk is full'], [2, 1]],
    ['ids', ['no order 17', 'no order 9f2c-11', 'no order ann@example.com'], [3]],
    ['quoted data', [`can't find "red mug" here`, `can't find 'tea' here`], [2]],
    ['bare data', ['ann', 'bob', 'eve', 'joe', 'kim', 'liz'].map((user) => `${user} is banned`), [6]],
    ['properties', ['a', 'b'].map((key) => `Cannot read properties of null (reading '${key}')`), [1, 1], 'TypeError'],
    ['where JSON goes wrong', ['Unexpected end of JSON input', '"x" is not valid JSON'], [2], 'SyntaxError'],
  ])
    test(`messages that differ in ${what}`, () => assert.deepEqual(countsFor(messages, name), expected))

  describe('in requests that overlap, with one message', () => {
    const error = { name: 'Error', message: 'no such article' }
    function failing(name, at, ms, more) {
      const waits = [{ line: at, count: 1, ms }]
      return { ...request({ name, ms, outcome: 'throw', error, at, waits, ...more }, 500), outcome: 'throw', error }
    }
    const labelsWith = (first, second) =>
      labelsOf(findingsIn([failing('one', 3, 5, first), failing('two', 7, 6, second)]))
    const APART = ['error a.js:3 x1', 'error a.js:7 x1']

    test('two that each waited for their own work are two findings', () => {
      assert.deepEqual(labelsWith({}, { children: [{ name: 'find', ms: 5.9 }] }).sort(), APART)
    })

    test('two with their own identities are two findings', () => {
      assert.deepEqual(labelsWith({ errorId: 1 }, { errorId: 2 }).sort(), APART)
    })

    test('a shared promise is one finding, which counts both requests', () => {
      assert.deepEqual(labelsWith({}, {}), ['error a.js:3 x2'])
      assert.deepEqual(labelsWith({ errorId: 1 }, { errorId: 1 }), ['error a.js:3 x2'])
    })
  })

  test('a row that exists already is a finding only if it fails the request', () => {
    const error = { name: 'Error', message: 'Tag `tea` has already existed!' }
    assert.deepEqual(findingsIn([swallowing(error, 0)]), [])
    const failed = { ...request({ name: 'save', outcome: 'throw', at: 2, error }, 500), outcome: 'throw' }
    assert.equal(findingsIn([failed]).length, 1)
  })

  test('a trial of a URL is no finding, and a request to a bad URL is one', () => {
    const caught = [{ line: 2, error: { name: 'TypeError', message: 'Invalid URL', code: 'ERR_INVALID_URL' } }]
    assert.deepEqual(findingsIn([{ name: 'siteOf', kind: 'function', caught, result: null }]), [])
    assert.equal(findingsIn([{ name: 'notify', caught, waits: [{ line: 2, count: 1, ms: 1 }] }]).length, 1)
  })

  test("an insert's shape says that its values are cut", () => {
    const textFor = (statement) =>
      findingText(
        {
          finding: 'error',
          id: 'a.js#f',
          place: 'a.js:1',
          count: 1,
          ms: 1,
          path: [],
          detail: '',
          advice: '',
          statement,
        },
        1,
        plain,
      )
    assert.match(
      textFor('insert into tags (id, name) values ($1)'),
      /values \(\$1\) {2}\(values in a row are shown as one\)$/m,
    )
    assert.match(textFor('select name from tags'), /select name from tags$/m)
  })

  test('a statement that does not fit the schema is a finding, even behind a 4xx', () => {
    const [{ advice }] = findingsIn([swallowing({ name: 'error', message: 'no column', code: '42703' }, 0, 422)])
    assert.match(advice, /migration/)
    assert.deepEqual(findingsIn([swallowing({ name: 'error', message: 'taken', code: '23505' }, 0, 422)]), [])
  })

  test('a rejection that nothing handled names the caller that did not wait', () => {
    const error = { name: 'Error', message: 'refused' }
    const trees = [request({ name: 'follow', children: [{ name: 'notify', ms: 5, outcome: 'throw', error, at: 7 }] })]
    const adviceAfter = (events) => findingsIn(trees, undefined, events)[0].advice
    assert.match(adviceAfter([{ event: 'uncaught', error, start: 6 }]), /^follow \(a\.js:1\) does not wait for notify/)
    assert.equal(adviceAfter([]), '')
  })

  test('a validation error that is swallowed is a finding', () => {
    assert.match(findingsIn([swallowing({ name: 'ValidationError', message: 'bad' }, 0)])[0].advice, /^It is caught/)
  })

  test('arguments that were left out of a failed call are shown', () => {
    const textOf = (outcome) =>
      signature({ record: { name: 'f', args: [1], outcome }, parameters: ['a', 'text', '...rest'] }, plain)
    assert.deepEqual([textOf('throw'), textOf('return')], ['f(a=1, text=undefined)', 'f(a=1)'])
  })
})

describe('findings', () => {
  const found = (finding, more) => ({
    ...{ finding, id: 'a.js#f', place: 'a.js:1', count: 1, ms: 0, path: [], startup: false, detail: 'so', advice: '' },
    ...more,
  })

  test('come in the order of their harm', () => {
    const expected = [
      found('error', { uncaught: true }),
      found('error', { failedRequest: true, count: 50 }),
      found('transaction', { count: 2 }),
      found('error', { failedRequest: true, uncaught: true }),
      found('memory'),
      found('serial', { route: 'GET /', count: 200, ms: 20_000 }),
      found('error', { count: 3 }),
      found('slow', { route: 'GET /', ms: 30_000 }),
      found('slow', { ms: 30_000 }),
      found('blocking', { ms: 60_000, startup: true }),
    ]
    assert.deepEqual(expected.toReversed().sort(byHarm(new Set())), expected)
  })

  test('under load, a short delay that came once is left out', () => {
    const [once, often] = [found('slow', { ms: 250 }), found('slow', { count: 30, ms: 9000 })]
    assert.deepEqual([withoutTrifles([once]), withoutTrifles([once, often])], [[once], [often]])
  })

  test('an open transaction accounts for the waits that it causes, in its own process', () => {
    const leak = found('transaction', { callId: '1:5' })
    const pool = found('pool', { callId: '1:6', count: 2 })
    const lock = found('stuck', { callId: '1:7', place: 'b.js:2', ms: 900 })
    const hang = found('stuck', { callId: '1:8', place: 'b.js:9' })
    const elsewhere = found('pool', { callId: '2:6' })
    const kept = withoutWaitsForLeaks([leak, pool, lock, hang, elsewhere], new Set([lock]))
    assert.deepEqual(kept, [leak, hang, elsewhere])
    assert.equal(leak.detail, 'so; other calls were held up 3 times, as at b.js:2')
  })

  test('one with no call, time or advice is printed without them', () => {
    assert.equal(findingText(found('memory'), 1, plain, ['t']), '1. memory  f  a.js:1\n   so\n')
    assert.equal(findingText(found('transaction'), 1, plain), '1. transaction  f  a.js:1  (1 time)\n   so\n')
  })
})

test('an ordinary answer is a retry storm only if it is asked for very often', () => {
  const error = { name: 'NotFoundError', message: 'no such page' }
  const polls = (count) => {
    const children = times(count, (start) => ({ name: 'find', start, args: [], outcome: 'throw', error, at: 2 }))
    return labelsOf(findingsIn([request({ name: 'poll', ms: count, caught: [{ line: 7, error }], children }, 404)]))
  }
  assert.deepEqual([polls(4), polls(30)], [[], ['retry a.js:7 x1']])
})

test('a request with no answer is placed at the return of its handler', () => {
  const unanswered = { ...request({ name: 'save', returnLine: 6 }), ms: 3000, outcome: 'pending', result: undefined }
  assert.deepEqual(labelsOf(findingsIn([unanswered])), ['stuck a.js:6 x1'])
})

test('a wait for a lock says how its last holder left, and another wait does not', () => {
  function detailOf(name) {
    const holder = {
      name: 'edit',
      ms: 5,
      caught: [{ line: 9, error: { name: 'NotFoundError' } }],
      children: [{ name }],
    }
    const pending = { start: 10, ms: 3000, outcome: 'pending' }
    const waiter = { ...pending, name, at: 3, waits: [{ line: 3, count: 1, ms: 3000 }] }
    return findingsIn([request(holder, 404), { ...request(waiter), ...pending, result: undefined }])[0].detail
  }
  assert.match(detailOf('lock'), /^edit was the last to get the lock, and met an error here/)
  assert.match(detailOf('load'), /when the trace ended$/)
})

test('a wait that outlives a request is not blamed where the work of that request is folded', () => {
  const listener = { name: 'listen', ms: 920, waits: [{ line: 2, count: 1, ms: 920 }] }
  const folded = [{ id: 'a.js#resolve', calls: 3, busyMs: 2 }]
  const placesWith = (more) => labelsOf(findingsIn([{ ...request(listener), ms: 900, ...more }]))
  assert.deepEqual([placesWith({}), placesWith({ folded })], [['slow a.js:2 x1'], []])
})

test('a 500 whose answer had begun is a failure, and no function that lacks the response is blamed', () => {
  const failed = { outcome: 'throw', error: { name: 'HttpError' }, streaming: true }
  assert.deepEqual(labelsOf(findingsIn([{ ...request({ name: 'loadUser' }, 500), ...failed }])), [
    'error node:http:1 x1',
  ])
})

test('a validation error is routine if a handler catches it, and not if a helper swallows it', () => {
  const waits = [{ line: 3, count: 1, ms: 1 }]
  const call = { name: 'save', waits, caught: [{ line: 3, error: { name: 'ValidationError', message: 'no title' } }] }
  const foundWith = (parameters) => labelsOf(findingsIn([request({ ...call, parameters })]))
  assert.deepEqual([foundWith(['req', 'res']), foundWith(['entry'])], [[], ['error a.js:3 x1']])
})

test('one brief wait for a connection is no finding', () => {
  const waits = [60, 300].map((ms) => ({ finding: 'pool', count: 1, ms, path: [] }))
  assert.deepEqual(withoutTrifles(waits), [waits[1]])
})

test('an error that passes through a folded callback is one finding, where it began', () => {
  const [cause, error] = [
    { name: 'SyntaxError', message: 'expected )' },
    { name: 'Error', message: 'bad type: expected )' },
  ]
  const failing = { kind: 'function', outcome: 'throw', error }
  const parse = { ...failing, name: 'parse', at: 5, caught: [{ line: 3, error: cause, rethrown: true }] }
  const callback = { ...failing, name: 'each', at: 9, untimed: true, start: 2, ms: 0 }
  const main = { ...failing, name: 'main', at: 8, ms: 3, children: [parse, callback] }
  assert.deepEqual(labelsOf(findingsIn([main])), ['error a.js:3 x1'])
})

test('of like errors the fatal one is shown, however late the process told of it', () => {
  const error = { name: 'RangeError', message: 'no price' }
  const failing = (errorId, start) => ({ name: 'price', outcome: 'throw', at: 2, error, errorId, start })
  const failed = { ...request(failing(1, 0), 500), outcome: 'throw', error }
  const [found] = findingsIn([failed, failing(2, 200)], undefined, [
    { event: 'uncaught', start: 900, error, errorId: 2 },
  ])
  assert.equal(found.example.record.errorId, 2)
})
