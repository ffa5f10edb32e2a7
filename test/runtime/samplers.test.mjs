import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { Call, State } from '../../dist/runtime/call.js'
import { Counter } from '../../dist/runtime/sampling/counter.js'
import { Decision, HeadSampler } from '../../dist/runtime/sampling/head-sampler.js'
import { TailSampler } from '../../dist/runtime/sampling/tail-sampler.js'
import { Throttle } from '../../dist/runtime/sampling/throttle.js'
import { Level } from '../../dist/runtime/site.js'
import { FakeClock, seededRandom, siteNamed } from '../support/sampling.mjs'

const callOf = (site, fields) => Object.assign(new Call(site), fields)
const countTrue = (times, decide) => Array.from({ length: times }, decide).filter(Boolean).length

describe('the head sampler', () => {
  const samplerAt = (rate, clock = new FakeClock()) => new HeadSampler(rate, clock.read, seededRandom(1))
  const sampledOf = (times, head) => countTrue(times, () => head.decideRoot() === Decision.Sample)

  test('samples nothing at a rate of 0', () => {
    const head = samplerAt(0)
    assert.deepEqual([sampledOf(1000, head), head.rootsToSkip()], [0, Infinity])
  })

  test('samples all at a rate of 1, even while paused', () => {
    assert.equal(sampledOf(100, Object.assign(samplerAt(1), { isPaused: true })), 100)
  })

  test('samples at its rate, by deciding on each root or by skipping ahead', () => {
    const head = samplerAt(0.1)
    let [roots, picked] = [0, 0]
    for (; roots < 10_000; picked++) roots += head.rootsToSkip() + 1
    for (const count of [picked, sampledOf(10_000, head)]) assert.ok(count > 900 && count < 1100, `${count}`)
  })

  test('samples nothing while paused, not even a root that skipping has picked', () => {
    const head = Object.assign(samplerAt(0.5), { isPaused: true })
    assert.deepEqual([sampledOf(100, head), head.decideRoot(true)], [0, Decision.Time])
  })

  test("keeps a job's tree open for a second after its end, and then lets its callbacks be roots", () => {
    const clock = new FakeClock()
    const head = samplerAt(0.1, clock)
    const job = callOf(siteNamed('job'), { id: 1, ms: 5 })
    head.noteStart(job)
    job.outcome = 'return'
    head.noteEnd(job)
    clock.time = 1000
    assert.deepEqual([head.hasOpenTrees, head.hasLapsed(job)], [true, false])
    clock.time = 1010
    assert.deepEqual([head.hasOpenTrees, head.hasLapsed(job)], [false, true])
  })

  test('does not count the late end of an abandoned tree against a new one', () => {
    const head = samplerAt(0.1)
    const [old, recent] = [1, 2].map((id) => callOf(siteNamed('GET', { kind: 'request' }), { id }))
    head.noteStart(old)
    head.abandonTrees()
    head.noteStart(recent)
    head.noteEnd(old)
    assert.equal(head.hasOpenTrees, true)
    head.noteEnd(recent)
    assert.equal(head.hasOpenTrees, false)
  })
})

describe('the tail sampler', () => {
  function samplerWith(keep) {
    const [clock, throttle] = [new FakeClock(), new Throttle(() => {})]
    return { clock, throttle, tail: new TailSampler(keep, throttle, clock.read), site: siteNamed('f') }
  }

  test('takes no error unless asked to', () => {
    const { tail, site } = samplerWith({ slowerThan: 1 })
    assert.equal(tail.takesError(site, new Error()), false)
  })

  test('takes ten errors a second for each function and class', () => {
    const { tail, site, clock } = samplerWith({ errors: true })
    const takenOf = (from, Class) => countTrue(50, () => tail.takesError(from, new Class()))
    assert.deepEqual([takenOf(site, Error), takenOf(site, TypeError), takenOf(siteNamed('g'), Error)], [10, 10, 10])
    clock.time = 999
    assert.equal(takenOf(site, Error), 0)
    clock.time = 1000
    assert.equal(takenOf(site, Error), 10)
  })

  test('has room for failures after any number of routine errors', () => {
    const { tail, site } = samplerWith({ errors: true })
    countTrue(100, () => tail.takesError(site, new Error()) || tail.copiesCaught(site, new Error()))
    assert.equal(
      countTrue(50, () => tail.takesFailure(site, new Error())),
      10,
    )
  })

  test('stays bounded where each error has a class of its own', () => {
    const { tail, site } = samplerWith({ errors: true })
    assert.equal(
      countTrue(1000, () => tail.takesError(site, new (class extends Error {})())),
      30,
    )
  })

  test('takes a slow request, and no stream or statement', () => {
    const { tail } = samplerWith({ slowerThan: 100 })
    const takes = (kind, fields) => tail.takes(callOf(siteNamed('x', { kind }), { state: State.Held, ...fields }))
    assert.deepEqual(
      [takes('request', { ms: 101 }), takes('request', { ms: 100 }), takes('query', { ms: 101 })],
      [true, false, false],
    )
    assert.equal(takes('request', { ms: 101, details: { streaming: true } }), false)
  })

  test("takes a folded function's errors and slow calls by count, whatever the clock says", () => {
    const { tail, site, throttle } = samplerWith({})
    throttle.limit(site, 'folding', Level.Folded)
    const takes = (ms) => tail.takes(callOf(site, { state: State.Folded, outcome: 'return', ms }))
    assert.equal(
      countTrue(20_000, () => tail.takesError(site, new Error())),
      10_010,
    )
    assert.deepEqual([takes(10), countTrue(30, () => takes(60)), takes(120)], [false, 10, true])
    tail.forgiveAllBut(0, [site])
    assert.deepEqual([takes(60), tail.takesError(site, new Error())], [true, true])
  })
})

describe('the counter', () => {
  /** Runs calls as a probe would, 10 ms apart. Gives the estimate, the truth, and how many were timed. */
  function simulate(durations, { settleEvery = 20 } = {}) {
    const clock = new FakeClock()
    const counter = new Counter(clock.read, seededRandom(7))
    const probe = { left: 0 }
    const sums = { calls: 0, ms: 0, timed: 0 }
    function settle() {
      const { calls = 0, totalMs = 0 } = counter.take(false, false) ?? {}
      Object.assign(sums, { calls: sums.calls + calls, ms: sums.ms + totalMs })
    }
    for (const [index, ms] of durations.entries()) {
      if (--probe.left < 0) {
        counter.stopSkipping()
        assert.equal(counter.picks(1000), true)
        counter.skip(probe)
        if (ms !== undefined) counter.noteTimed({ startedAt: clock.time, ms, selfMs: ms })
        Object.assign(sums, { calls: sums.calls + 1, ms: sums.ms + (ms ?? 0), timed: sums.timed + 1 })
      }
      clock.time += 10 + (ms ?? 0)
      if (index % settleEvery === 0) settle()
    }
    settle()
    return { ...sums, trueMs: durations.reduce((sum, ms = 0) => sum + ms, 0) }
  }

  test('counts exactly, and times about one call a second', () => {
    const { calls, timed, ms, trueMs } = simulate(Array(10_000).fill(1), { settleEvery: 7 })
    assert.deepEqual([calls, ms], [10_000, trueMs])
    assert.ok(timed > 70 && timed < 200, `${timed} were timed in 110 s`)
  })

  test('takes no single slow call for the usual one, wherever it comes', () => {
    for (let at = 0; at < 300; at++) {
      const { ms, trueMs } = simulate(Array(300).fill(0.1).with(at, 100))
      assert.ok(ms < 1.01 * trueMs, `${ms} of ${trueMs}, with the slow one at ${at}`)
    }
  })

  test('follows a function that has become slower', () => {
    const { ms, trueMs } = simulate([...Array(3000).fill(0.1), ...Array(3000).fill(5)])
    assert.ok(ms > 0.9 * trueMs && ms <= trueMs, `${ms} of ${trueMs}`)
  })

  test('has an estimate though its first timed calls never end', () => {
    const { ms, trueMs } = simulate([...Array(5).fill(undefined), ...Array(1000).fill(2)])
    assert.equal(ms, trueMs)
  })

  test('keeps the count of a countdown that is cut short', () => {
    const counter = new Counter(new FakeClock().read, () => 0.5)
    for (let count = 0; count < 3; count++) counter.noteTimed({ startedAt: 0, ms: 0, selfMs: 0 })
    const probe = { left: 0 }
    while (probe.left < 10) if (counter.picks(1000)) counter.skip(probe)
    probe.left -= 4
    counter.stopSkipping()
    assert.deepEqual([probe.left, counter.take(false, false).calls, counter.take(false, false)], [0, 4, undefined])
  })
})
