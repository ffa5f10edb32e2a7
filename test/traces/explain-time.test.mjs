// What `explain` says of time, on traces that are written out, so that the machine's load has no say.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { Explainer } from '../../dist/traces/explain/explain.js'

const COMMON = { v: 1, type: 'call', pid: 1, thread: 0, module: 'a.js', outcome: 'return', parent: null, start: 0 }
const LISTEN = { event: 'listen', start: -1 }
const cpu = (cpuMs, starvedMs = 0, otherCpuMs = 0) => ({ cpu: { cpuMs, starvedMs, otherCpuMs } })
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).flat()
const sync = (id, name, ms, more) => ({ id, name, ms, busyMs: ms, kind: 'function', ...more })
const waiting = (id, name, ms, more) => ({ id, name, ms, busyMs: 0.01, kind: 'async', ...more })
const request = (id, ms, more) => ({ id, ms, name: 'GET /a', kind: 'request', module: 'node:http', ...more })
/** A request whose one function takes all its time. */
const served = (id, call, name, ms, { route = 'GET /a', start = 0, ...more } = {}) => [
  call(id + 1, name, ms, { parent: id, start, ...more }),
  request(id, ms + 1, { name: route, start, cpu: more.cpu }),
]

function explain(lines, unrecorded = new Map()) {
  const explainer = new Explainer([])
  for (const line of lines) {
    if (line.event) explainer.onEvent({ ...COMMON, type: 'event', ...line })
    else explainer.add({ record: { ...COMMON, ...line }, line: 1 }, 100)
  }
  return explainer.finish({ folded: new Map(), unrecorded })
}
const named = (findings) => findings.map(({ finding, id }) => `${finding} ${id.split('#')[1]}`)

const SERVERS = {
  'a function that had no CPU': [served(1, sync, 'add', 700, cpu(10, 690)), []],
  'a caller whose callee had no CPU': [
    [
      sync(3, 'add', 500, { parent: 2, ...cpu(5, 495) }),
      sync(2, 'render', 800, { parent: 1, busyMs: 300, ...cpu(305, 495) }),
      request(1, 801),
    ],
    ['blocking render'],
  ],
  'small calls in a stall that had no CPU': [
    [...times(10, (i) => sync(i + 1, 'add', 40, { start: 40 * i })), { event: 'stall', ms: 400, ...cpu(40, 360) }],
    [],
  ],
  'a pause for garbage collection': [[...served(1, sync, 'add', 300), { event: 'gc', start: 1, ms: 290 }], []],
  'loading modules': [served(1, sync, 'render', 400, { loadMs: 380 }), []],
  'a request that had no CPU': [served(1, waiting, 'load', 400, cpu(10, 350)), []],
  'requests that wait for a busy thread': [times(8, (i) => served(2 * i + 1, waiting, 'load', 400, cpu(390))), []],
  'a slow wait while a busy thread still takes other answers': [
    [
      ...served(1, waiting, 'load', 400, cpu(300, 90)),
      ...times(8, (i) =>
        served(2 * i + 3, waiting, 'ping', 40, {
          route: 'GET /b',
          start: 50 * i,
          waits: [{ line: 1, count: 1, ms: 40 }],
        }),
      ),
    ],
    ['slow load'],
  ],
  'a cold first request': [[...served(1, waiting, 'load', 400), ...served(3, waiting, 'load', 9, { start: 500 })], []],
  'a later request that is slow': [
    [...served(1, waiting, 'load', 9), ...served(3, waiting, 'load', 400, { start: 500 })],
    ['slow load'],
  ],
  'work on another thread': [served(1, waiting, 'resize', 400, cpu(2, 0, 380)), []],
  'a password hash on a busy machine': [served(1, waiting, 'checkPassword', 900, cpu(2, 0, 300)), []],
  'time outside the traced functions': [[sync(2, 'route', 1, { parent: 1 }), request(1, 900)], []],
  'a listener that the request does not wait for': [
    [
      waiting(4, 'onCommit', 880, { parent: 3 }),
      waiting(3, 'create', 20, { parent: 2 }),
      ...served(1, waiting, 'add', 900),
    ],
    [],
  ],
  'callees with no record': [served(1, waiting, 'list', 900, { selfMs: 2 }), []],
  'a wait for work that nobody else awaits': [
    [waiting(9, 'refresh', 900), ...served(1, waiting, 'prices', 600, { start: 300, waitedFor: { id: 9, ms: 600 } })],
    ['slow refresh'],
  ],
  'a wait for a call that the trace lacks': [served(1, waiting, 'prices', 600, { waitedFor: { id: 9, ms: 600 } }), []],
}

describe('in a server', () => {
  for (const [name, [lines, expected]] of Object.entries(SERVERS))
    test(name, () => assert.deepEqual(named(explain([LISTEN, ...lines])), expected))

  test('a synchronous wait blocks, and has advice of its own', () => {
    const adviceFor = (figures) => explain([LISTEN, ...served(1, sync, 'run', 400, figures)])[0].advice
    assert.match(adviceFor(cpu(3, 5)), /asynchronous form/)
    assert.match(adviceFor(cpu(395)), /off this thread/)
  })

  test("the place is the app's call of a package", () => {
    const [{ id, place }] = explain([
      LISTEN,
      sync(2, 'parse', 300, { parent: 1, module: 'node_modules/yaml/index.js' }),
      sync(1, 'load', 301, { busyMs: 1 }),
    ])
    assert.deepEqual([id, place], ['node_modules/yaml/index.js#parse', 'a.js:1'])
  })
})

describe('in a program that serves nobody', () => {
  const lints = times(3, (i) => [
    sync(2 * i + 1, 'lint', 200, { start: 400 * i }),
    sync(2 * i + 2, 'print', 150, { start: 400 * i + 200 }),
  ])

  test('the busiest function is the one finding', () => {
    const findings = explain(lints)
    assert.deepEqual(named(findings), ['blocking lint'])
    assert.doesNotMatch(JSON.stringify(findings), /event loop|other request/)
  })

  test('calls with no record count too', () => {
    assert.deepEqual(named(explain(lints, new Map([['a.js#print', { calls: 90, busyMs: 900 }]]))), ['blocking print'])
  })

  test('small calls do not add up in one that mostly waits', () => {
    assert.deepEqual(explain(times(100, (i) => sync(i + 1, 'tick', 3, { start: 1000 * i }))), [])
  })

  test('jobs that wait for one another to compute are not slow', () => {
    const jobs = times(50, (i) => waiting(i + 2, 'lintFile', 3000, { parent: 1, ...cpu(2800) }))
    assert.deepEqual(explain([...jobs, waiting(1, 'main', 3001, cpu(2800))]), [])
  })
})
