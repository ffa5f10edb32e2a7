import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { Budget } from '../../dist/runtime/sampling/budget.js'
import { HeadSampler } from '../../dist/runtime/sampling/head-sampler.js'
import { Throttle } from '../../dist/runtime/sampling/throttle.js'
import { Level } from '../../dist/runtime/site.js'
import { statisticsOf } from '../../dist/runtime/statistics/live.js'
import { FakeClock, siteNamed } from '../support/sampling.mjs'

function throttleUpTo(wanted = Level.WithResults) {
  return new Throttle((site) => {
    site.level = Math.min(wanted, site.ceiling)
  })
}

function budgetOf(share, { wanted, countsUnsampled = false, holdsExchanges = false } = {}) {
  const clock = new FakeClock()
  const throttle = throttleUpTo(wanted)
  const head = new HeadSampler(0.01, clock.read, () => 0)
  const around = { head, throttle, countsUnsampled, holdsExchanges, clock: clock.read, random: () => 0.5 }
  const budget = new Budget(share, { ...around, settleCounts() {} })
  function reviewAfter(ms) {
    clock.time += ms
    budget.review()
  }
  function read(site, ms, times) {
    for (let count = 0; count < times; count++) budget.addReading(site, ms)
  }
  return { budget, head, throttle, reviewAfter, read }
}

describe('the throttle', () => {
  test('gives a site the lowest level that any cost allows', () => {
    const [throttle, site] = [throttleUpTo(), siteNamed('f')]
    throttle.limit(site, 'budget', Level.Recorded)
    assert.deepEqual([site.level, throttle.limitsOf(site).hasLostRecords], [Level.Recorded, false])
    throttle.limit(site, 'folding', Level.Folded)
    throttle.limit(site, 'budget', Level.WithResults)
    assert.deepEqual([site.level, throttle.isFolded(site)], [Level.Folded, true])
    throttle.limit(site, 'folding', Level.WithResults)
    assert.deepEqual([site.level, throttle.limitsOf(site).hasLostRecords], [Level.WithResults, true])
  })
})

describe('the budget', () => {
  test('steps a costly function down a level at a time, and up again once it is called less', () => {
    const { budget, reviewAfter, read } = budgetOf(0.02)
    const site = siteNamed('costly')
    const levels = [1, 2, 3].map(() => {
      read(site, 0.01, 12)
      budget.writingMs = 1
      reviewAfter(200)
      return site.level
    })
    assert.deepEqual(levels, [Level.Recorded, Level.Timed, Level.Counted])
    site.calls += 100_000
    reviewAfter(1000)
    assert.equal(site.level, Level.Counted)
    for (const _ of levels) reviewAfter(1000)
    assert.equal(site.level, Level.WithResults)
  })

  test('does not step a function down for one pause among its few readings', () => {
    const { read } = budgetOf(0.02)
    const [cold, hot] = [siteNamed('cold'), siteNamed('hot')]
    read(cold, 0.002, 2)
    read(cold, 50, 1)
    read(hot, 0.1, 1000)
    assert.deepEqual([cold.level, hot.level], [Level.WithResults, Level.Counted])
  })

  test('nor for a burst elsewhere, if it is only timed and seldom called', () => {
    const { read, throttle } = budgetOf(0.02, { wanted: Level.Timed })
    const [cold, hot] = ['seldom', 'often'].map((name) => siteNamed(name, { level: Level.Timed }))
    cold.statistics = Object.assign(statisticsOf(cold.id), { calls: 40 })
    read(hot, 0.1, 1000)
    read(cold, 0.002, 3)
    assert.deepEqual([hot.level, throttle.limitsOf(cold).hasLostRecords], [Level.Counted, false])
  })

  test('leaves a request its record where requests are held', () => {
    const { read } = budgetOf(0.02, { holdsExchanges: true })
    const site = siteNamed('GET', { kind: 'request' })
    read(site, 0.1, 1000)
    assert.equal(site.level, Level.WithArguments)
  })

  test('pauses sampling until what it cost has been made up for, and for ten seconds at most', () => {
    const { budget, head, reviewAfter } = budgetOf(0.02, { countsUnsampled: true })
    head.noteStart({ id: 1 })
    budget.writingMs = 3
    reviewAfter(200)
    assert.deepEqual([head.isPaused, head.hasOpenTrees], [true, true])
    reviewAfter(500)
    assert.equal(head.isPaused, false)
    budget.looks = 1e9
    reviewAfter(200)
    assert.deepEqual([head.isPaused, head.hasOpenTrees], [true, false])
    reviewAfter(10_000)
    assert.equal(head.isPaused, false)
  })
})

test('timing statements leaves less of the budget for sampling', () => {
  const isPausedAfter = (timedExchanges) => {
    const { budget, head, reviewAfter } = budgetOf(0.02, { countsUnsampled: true })
    Object.assign(budget, { timedExchanges, recordedExchanges: 10 })
    reviewAfter(200)
    return head.isPaused
  }
  assert.deepEqual([isPausedAfter(0), isPausedAfter(1000)], [false, true])
})
