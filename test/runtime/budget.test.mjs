import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { appWithLibrary, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const LIBRARY = `exports.hot = (n) => { if (n % 1000 === 999) throw new Error('no'); return n }
  exports.later = async (n) => { if (n % 1000 === 999) throw new Error('no') }
  exports.cold = (n) => n`

describe('over budget', { concurrency: 2 }, () => {
  for (const mode of [{}, { deep: true }, { deep: true, internals: true }]) {
    test(`counts stay exact, and times are marked, with ${JSON.stringify(mode)}`, async (t) => {
      const code = `(async () => {
        for (let i = 0; i < 300000; i++) { try { lib.hot(i) } catch {} try { await lib.later(i) } catch {} }
        lib.cold(1)
        console.log(JSON.stringify(require('tracer').stats().map(({ id, calls, errors, estimated }) => [id.split('#')[1], calls, errors, estimated]).sort()))
      })()`
      const outputs = [
        { type: 'summary', file: 'summary.txt' },
        { type: 'prometheus', file: 'metrics.prom' },
      ]
      const app = appWithLibrary(t, LIBRARY, code, { ...mode, budget: 0.002, outputs })
      const startedAt = performance.now()
      const { stdout, stderr } = await app.traced()
      assert.deepEqual(JSON.parse(stdout), [
        ['cold', 1, 0, null],
        ['hot', 300_000, 300, true],
        ['later', 300_000, 300, true],
      ])
      assert.match(stderr, /^tracer: .*budget of 0\.2%.*\n$/)
      assert.match(app.read('summary.txt'), /^300000 +300 +~.*#hot$/m)
      const metric = (name) => Number(new RegExp(`${name}\\{.*"hot"\\} (.*)`).exec(app.read('metrics.prom'))[1])
      assert.equal(metric('_count'), 300_000)
      assert.ok(metric('_estimated_total') > 0 && metric('_sum') * 1000 < performance.now() - startedAt)
    })
  }

  test('a function steps down and later up, and its advice and swap stay', async (t) => {
    const code = `const { around, swap, stats } = require('tracer')
      swap('#hot', (n) => n * 2); around('#hot', (_, proceed) => proceed() + 1)
      while (!stats().some(({ estimated }) => estimated)) {
        for (let i = 0; i < 5000; i++) if (lib.hot(i) !== 2 * i + 1) throw new Error('lost')
        lib.cold(1)
      }
      setInterval(() => lib.hot('back'), 100)`
    const app = appWithLibrary(t, LIBRARY, code, { budget: 0.02 })
    const { output } = app.startTraced()
    await until(() => app.exists('trace.jsonl') && app.read('trace.jsonl').includes('"back"'), 'the way back')
    assert.match(output.stderr, /^tracer: .*#hot is down to .*\n$/)
    assert.ok(app.named('cold').every(({ args }) => args))
  })

  test('watch says when the budget or "strings" keeps calls from it', async (t) => {
    const code =
      'const run = () => { for (let i = 0; i < 50000; i++) lib.cold(i) }; run(); setInterval(run, 20); console.log(1)'
    const config = { deep: true, budget: 0.001, control: 'observe', capture: { strings: false }, outputs: [] }
    const { startCli } = await startLive(appWithLibrary(t, LIBRARY, code, config))
    const { output } = startCli('watch', '#cold', '--where', 'n=tea')
    await until(() => /the budget has .*#cold down to/.test(output.stderr), 'word of the budget')
    await until(() => output.stderr.includes('"strings": false'), 'word of strings')
  })
})

test('a large argument that is passed again and again is cut short', async (t) => {
  const code = `const table = Object.fromEntries(Array.from({ length: 15 }, (_, i) => ['row' + i, [1, 2, 3, 4, 5]]))
    const huge = Object.fromEntries(Array.from({ length: 6000 }, (_, i) => ['k' + i, i])), state = { table }
    const small = { list: [1] }
    for (let i = 0; i < 200; i++) lib.cold(Object.assign(state, { i }), huge, small)`
  const app = appWithLibrary(t, LIBRARY, code)
  await app.run()
  const calls = app.named('cold').map(({ args }) => args)
  const cut = calls.findIndex(([, huge]) => huge.$type === 'Object')
  assert.deepEqual(calls[0][0].table.row0, [1, 2, 3, 4, 5])
  assert.deepEqual(calls[cut], [{ table: { $type: 'Object' }, i: cut }, { $type: 'Object' }, { list: [1] }])
})
