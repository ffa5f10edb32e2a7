// The judging of a heap profile, and when one is read, in-process.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { meterAllocation } from '../../dist/heap/allocation-meter.js'
import { History } from '../../dist/heap/history.js'
import { steadiestGrower } from '../../dist/heap/steady-growth.js'
import { allocatorsIn } from '../../dist/heap/survivors.js'
import { HeapWatch } from '../../dist/heap/watch.js'

const MB = 2 ** 20
const frameOf = (name, url = name) => ({ functionName: name, url, lineNumber: 0, columnNumber: 0 })
const spread = (count, from, to) => Array.from({ length: count }, (_, n) => from + ((n + 0.5) * (to - from)) / count)
const allocator = (name, ordinals, { callers = [], bytes = MB / 8 } = {}) => ({
  frame: frameOf(name),
  callers: callers.map((caller) => frameOf(caller)),
  survivors: ordinals.map((ordinal) => ({ ordinal, bytes })),
})
const growerOf = (allocators, isHot = true) =>
  steadiestGrower(allocators, [(ordinal) => ordinal], () => isHot)?.frame.functionName

test('a function with survivors of every age is growing, and the largest is named', () => {
  const all = [allocator('small', spread(40, 0, 1)), allocator('large', spread(80, 0, 1))]
  assert.equal(growerOf([...all, allocator('cache', spread(900, 0.5, 1))]), 'large')
})

for (const [name, ordinals, options] of [
  ['a cache that drops its oldest', spread(200, 0.2, 1)],
  ['a cache that has stopped taking more', spread(200, 0, 0.8)],
  ['a cache that overwrites at random', spread(200, 0, 1).map(Math.sqrt)],
  ['a warm-up and a late burst', [...spread(100, 0, 0.1), ...spread(100, 0.9, 1)]],
  ['a few large objects', spread(10, 0, 1), { bytes: 10 * MB }],
  ['too little to matter', spread(30, 0, 1), { bytes: 1000 }],
])
  test(`no growth: ${name}`, () => assert.equal(growerOf([allocator('f', ordinals, options)]), undefined))

test('a hot function keeps the blame once it is inlined into its caller', () => {
  const caller = allocator('caller', spread(95, 0.05, 1))
  const inner = (ordinals) => allocator('inner', ordinals, { callers: ['caller'] })
  assert.equal(growerOf([caller, inner(spread(5, 0, 0.05))]), 'inner')
  assert.equal(growerOf([caller, inner(spread(5, 0, 0.05))], false), 'caller')
  assert.equal(growerOf([caller, inner(spread(50, 0, 0.05))]), 'caller')
  assert.equal(growerOf([caller, inner(spread(20, 0, 0.5))]), 'caller')
})

test("memory goes to the app's nearest frame, unless the tracer or the module loader made it", () => {
  const URLS = { package: '/node_modules/p.js', builtin: '', node: 'node:timers' }
  const ownerOf = ({ functionName }) => /^(app|tracer|loader)/.exec(functionName)?.[0] ?? 'other'
  function blamed(...names) {
    const head = names.reduceRight(
      (child, name, id) => ({ id, callFrame: frameOf(name, URLS[name]), children: child ? [child] : [] }),
      undefined,
    )
    const samples = [{ nodeId: names.length - 1, size: 1, ordinal: 1 }]
    const [found] = allocatorsIn({ head, samples }, ownerOf)
    return found && [found.frame.functionName, found.survivors[0].callee, found.callers.length]
  }
  assert.deepEqual(blamed('app1', 'tracer', 'app2'), ['app2', undefined, 1])
  assert.deepEqual(blamed('app', 'package', 'node', 'builtin'), ['app', 'package', 0])
  assert.deepEqual(blamed('app', 'tracer', 'package'), ['app', 'package', 0])
  assert.equal(blamed('app', 'tracer', 'node', 'builtin'), undefined)
  assert.equal(blamed('app', 'loader', 'package'), undefined)
  assert.equal(blamed('node', 'package'), undefined)
})

test('a sample is dated between the marks around it, by calls and by time', () => {
  let marks = 0
  const history = new History(() => marks++)
  for (const calls of [0, 10, 20, 100]) history.tick(calls)
  const ordinals = new Map(Object.entries({ 0: 100, 1: 900, 3: 1000 }).map(([mark, at]) => [Number(mark), at]))
  const [byCalls, byTime] = history.clocks(ordinals)
  assert.deepEqual([0, 500, 950, 2000].map(byCalls), [0, 0.05, 0.55, 1])
  assert.equal(byTime(900), 1 / 3)
  assert.deepEqual(history.clocks(new Map()), [])
  for (let tick = 0; tick < 1e6; tick++) history.tick(tick)
  assert.ok(marks < 500, `${marks} marks`)
})

/** A process that makes a call and takes a MB at each tick, and whose readings take 10 ms and find growth. */
function watched(overrides) {
  const seen = { time: 0, starts: 0, readings: 0, events: [], growth: { bytes: 1 } }
  const subject = {
    now: () => seen.time,
    calls: () => seen.time,
    usedBytes: () => (seen.time / 100) * MB,
    isNearLimit: () => false,
    awaitsJobs: () => true,
    startSampling: () => seen.starts++,
    meterAllocation: () => () => 0,
    mark: () => 0,
    findGrowth() {
      seen.readings++
      seen.time += 10
      return seen.growth
    },
    announce: (event) => seen.events.push(event),
    ...overrides,
  }
  const watch = new HeapWatch(subject)
  function run(ticks, isServer = false) {
    for (let tick = 0; tick < ticks; tick++) {
      seen.time += 100
      watch.tick(isServer, subject.calls())
    }
  }
  return { seen, run, noteLoop: () => watch.noteLoop(), finish: () => watch.finish() }
}

test('the heap is read once, at the end, and a server from when it listens', () => {
  const { seen, run, finish } = watched({ awaitsJobs: () => false })
  run(50)
  run(12, true)
  assert.deepEqual([seen.starts, seen.readings], [2, 0])
  finish()
  assert.deepEqual(seen.events, [{ event: 'heap', isNearLimit: false, growth: { bytes: 1, ms: 1000 } }])
})

for (const [name, ticks, overrides] of [
  ['a short run', 5],
  ['an idle app', 50, { calls: () => 0 }],
  ['a flat heap', 50, { usedBytes: () => MB }],
  ['a program that awaits no jobs', 50, { awaitsJobs: () => false }],
])
  test(`no collection is forced on ${name}`, () => {
    const { seen, run, finish } = watched(overrides)
    run(ticks)
    finish()
    assert.deepEqual([seen.readings, seen.events], [0, []])
  })

test("a script's loop keeps its clock, whichever two marks the profiler misses", () => {
  const markedAt = []
  let history
  const { seen, noteLoop, finish } = watched({
    hasDrained: () => true,
    mark: () => markedAt.push(seen.time) - 1,
    findGrowth(given) {
      history = given
    },
  })
  noteLoop()
  seen.time = 1000
  finish()
  for (const one of markedAt.keys())
    for (const other of markedAt.keys()) {
      const sampled = [...markedAt.entries()].filter(([mark]) => mark !== one && mark !== other)
      const [byCalls] = history.clocks(new Map(sampled))
      assert.equal(byCalls?.(500), 0.5, `without marks ${one} and ${other}`)
    }
})

test('an app that allocates fast is sampled more coarsely', () => {
  const intervals = []
  watched({ meterAllocation: () => () => MB, startSampling: (interval) => intervals.push(interval) }).run(100)
  assert.deepEqual(intervals, [MB / 8, MB / 2])
})

test('a short burst of allocation in an idle app is no fast rate', async () => {
  const stop = meterAllocation()
  const rows = Array.from({ length: 1000 }, (_, index) => new Array(3000).fill(index))
  await sleep(400)
  const rate = stop()
  const mostBytes = 1.5 * rows.length * 3000 * 8
  assert.ok(rate > 0 && rate < mostBytes / 100, `${rate} bytes a millisecond`)
})

test('an app whose allocation speeds up as it warms is sampled coarsely at the next tick', () => {
  const rates = [0, MB]
  const { seen, run } = watched({ meterAllocation: () => () => rates.shift() })
  run(3)
  assert.equal(seen.starts, 2)
})

test('near the limit readings are spaced out, and a later one takes an earlier one back', () => {
  const { seen, run, finish } = watched({ isNearLimit: () => true })
  run(10)
  assert.deepEqual(
    seen.events.map(({ isNearLimit }) => isNearLimit),
    [true, true],
  )
  seen.growth = undefined
  finish()
  assert.deepEqual(seen.events.at(-1), { event: 'heap', isNearLimit: false, growth: undefined })
})
