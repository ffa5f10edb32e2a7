import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { App } from '../support/app.mjs'
import { handlers, serverOf } from '../support/generated-servers.mjs'

/** Fewer than a second's share of kept errors. */
const ROUNDS = 9
const FULL = { deep: true, http: true, capture: { locals: true } }
const SAMPLED = {
  'only counted': { sample: 0.1, budget: 1, keep: { errors: true } },
  'never sampled': { sample: 0, budget: 1, keep: { errors: true } },
  timed: { sample: 0.1, keep: { errors: true } },
}

/** Gives each record the number of its request, the names above it, and a key that is the same in another run. */
async function run(t, files, config) {
  const app = new App(t, files, { ...FULL, ...config })
  const { origins, stats } = JSON.parse(await app.run())
  const byId = new Map(app.calls().map((call) => [call.id, call]))
  const lineageOf = (call) => (call ? [call, ...lineageOf(byId.get(call.parent))] : [])
  const calls = [...byId.values()].map((call) => {
    const lineage = lineageOf(call)
    const root = lineage.at(-1)
    assert.equal(root.parent, null, `a parent of ${call.name} has no record`)
    const n = root.kind === 'request' ? Number(root.args[0].url.slice(1)) : (call.locals?.n ?? call.args?.[0])
    return { ...call, n, key: `${n} ${call.name}`, above: lineage.slice(1).map(({ name }) => name) }
  })
  return { origins, stats, calls: calls.filter(({ name }) => !name.includes('Promise(')) }
}

function checkCounts(full, sampled) {
  for (const name of new Set(full.calls.map((call) => call.name))) {
    const all = full.calls.filter((call) => call.name === name)
    const finished = all.filter(({ outcome }) => outcome !== 'pending')
    const { calls = 0, errors = 0 } = sampled.stats.find(({ id }) => id.endsWith(`#${name}`)) ?? {}
    // A call that is only counted counts as it begins.
    assert.ok(calls >= finished.length && calls <= all.length, `${calls} calls of ${name}, not ${finished.length}`)
    if (!all.some(({ promise }) => promise))
      assert.equal(errors, all.filter(({ outcome }) => outcome === 'throw').length, `the errors of ${name}`)
  }
}

function checkRecords(full, sampled) {
  const byKey = new Map(full.calls.map((call) => [call.key, call]))
  assert.equal(new Set(sampled.calls.map(({ key }) => key)).size, sampled.calls.length, 'a call has two records')
  for (const { key, outcome, error, above, untimed } of sampled.calls) {
    const truth = byKey.get(key) ?? assert.fail(`${key} never ran`)
    assert.deepEqual({ key, outcome, error }, { key, outcome: truth.outcome, error: truth.error })
    // A kept call goes under the nearest call that is known to be above it.
    const known = untimed ? truth.above.filter((name) => above.includes(name)) : truth.above
    assert.deepEqual({ key, above }, { key, above: known })
  }
}

function checkFailures({ origins, calls }) {
  for (const [n, name] of Object.entries(origins)) {
    const origin = calls.find(({ key }) => key === `${n} ${name}`)
    assert.deepEqual([origin?.error?.message, origin?.above.at(-1), origin?.locals.n], [name, 'GET', Number(n)])
  }
}

describe('a sampled run of generated programs agrees with a full one', { concurrency: 2 }, () => {
  for (const seed of [1, 2]) {
    test(`with the seed ${seed}`, async (t) => {
      const files = serverOf(fc.sample(handlers, { seed, numRuns: 40 }), ROUNDS)
      const full = await run(t, files, {})
      assert.ok(Object.keys(full.origins).length > 20, 'too few requests failed to show anything')
      for (const [mode, config] of Object.entries(SAMPLED)) {
        await t.test(mode, async (t) => {
          const sampled = await run(t, files, config)
          assert.deepEqual(sampled.origins, full.origins)
          checkCounts(full, sampled)
          checkRecords(full, sampled)
          checkFailures(sampled)
        })
      }
    })
  }
})
