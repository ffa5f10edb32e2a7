import assert from 'node:assert/strict'
import { test } from 'node:test'
import { transformSync } from 'esbuild'
import { App } from '../support/app.mjs'

async function traced(t, source, config, name = 'app.cjs') {
  const app = new App(t, { [name]: source }, { include: ['**'], ...config })
  await app.run()
  return app
}

const setsOf = ({ steps }) => steps.flatMap(({ line, set }) => (set ? [[line, set]] : []))

for (const [how, config] of Object.entries({
  probed: { deep: true },
  advised: { editable: true, plugins: ['./advice.cjs'] },
})) {
  test(`a ${how} call has the line of the return that ended it`, async (t) => {
    const source = `function pick(n) {
        if (n === 0) return
        if (n === 1) return String(
          n)
        try { if (n === 2) return null.x } catch {}
        if (n === 3) throw new Error()
        return n
      }
      async function falls(n) { if (n) return await n
        try { return null.x } catch {} }
      const arrow = (n) =>
        n
      function* stopped() { yield 1
        return 2 }
      for (const n of [0, 1, 2, 3]) try { pick(n) } catch {}
      falls(1).then(() => falls(0)); arrow(1); [...stopped()]; const [first] = stopped()`
    const advice = "module.exports = (tracer) => tracer.around(['#pick', '#falls'], (call, proceed) => proceed())"
    const app = new App(t, { 'app.cjs': source, 'advice.cjs': advice }, { include: ['app.cjs'], ...config })
    await app.run()
    const linesOf = (name) => app.named(name).map(({ returnLine }) => returnLine)
    assert.deepEqual(['pick', 'falls', 'arrow', 'stopped'].map(linesOf), [
      [2, 3, 7, undefined],
      [9, undefined],
      [12],
      [14, undefined],
    ])
  })
}

test('only the selected functions have their lines counted, by the busiest statement', async (t) => {
  const source = `function sum(items) {
      let total = 0
      for (const item of items) total += item
      if (total > 9) return 9
      return total > 1
        ? total
        : 0
    }
    function other() { return sum([1, 2, 3]) }
    other()`
  const app = await traced(t, source, { lines: ['#sum'], deep: true })
  assert.deepEqual(app.named('sum')[0].ran, { 2: 1, 3: 3, 4: 1, 5: 1, 6: 1 })
  assert.deepEqual([app.named('other')[0].ran, app.named('other')[0].steps], [undefined, undefined])
})

test('steps follow patterns, updates, fields and collections, across await', async (t) => {
  const source = `class Till {
      #count = 0
      async add({ id }, seen) {
        let [a, { b = 2 }] = [1, {}];
        [a, b] = [b, await a]
        while (a-- > 1) this.#count++
        seen.add(id), this.byId = new Map()
        this.byId.set(id, 1); this.log?.push(id)
        for (const { length } of ['xy']) try { throw length } catch (thrown) {}
      }
    }
    new Till().add({ id: 7 }, new Set())`
  const app = await traced(t, source, { lines: true })
  assert.deepEqual(setsOf(app.named('Till.add')[0]), [
    [4, { a: 1, b: 2 }],
    [5, { a: 2, b: 1 }],
    [6, { a: 1, 'this.#count': 1 }],
    [6, { a: 0 }],
    [7, { seen: { $type: 'Set', size: 1, items: [7] }, 'this.byId': { $type: 'Map', size: 0, entries: [] } }],
    [8, { 'this.byId': { $type: 'Map', size: 1, entries: [[7, 1]] } }],
    [9, { length: 2, thrown: 2 }],
  ])
})

test('a step has a value as it was then, and runs no getter or trap', async (t) => {
  const source = `const spy = { get total() { throw process.exit(1) }, set total(_) {}, add() {} }
    const proxy = new Proxy({}, { getOwnPropertyDescriptor: () => process.exit(1), set: () => true })
    function fill() {
      const list = []
      spy.total = proxy.total = 1; spy.add(1)
      list[0] = 'a'
    }
    fill()`
  const app = await traced(t, source, { lines: ['#fill'] })
  assert.deepEqual(app.named('fill')[0].steps, [
    { line: 4, set: { list: [] } },
    { line: 5 },
    { line: 6, set: { list: ['a'] } },
  ])
})

test('a long loop keeps its first and last steps, and says how many lie between', async (t) => {
  const source = `function count(rounds) {
      for (let i = 0; i < rounds; i++) {
        const row = { i, text: 'x'.repeat(1000) }
      }
    }
    count(1); count(49); count(99); count(100); count(150_000)`
  const app = await traced(t, source, { lines: true })
  for (const { args, steps, ran, ...rest } of app.named('count')) {
    const [rounds] = args
    const skipped = steps.reduce((sum, step) => sum + (step.skipped ?? 0), 0)
    assert.deepEqual(
      [ran[3], steps.length + skipped, steps[0].set, steps.at(-1).set],
      [rounds, 2 * rounds + 1, { i: 0 }, { i: rounds }],
    )
    const numbers = steps.flatMap(({ set }) => set.i ?? [])
    assert.deepEqual(
      numbers,
      numbers.toSorted((a, b) => a - b),
    )
    assert.ok(JSON.stringify({ steps, ...rest }).length < 64_000)
  }
})

test('an unfinished call has its steps so far', async (t) => {
  const app = await traced(t, 'async function wait() {\nconst id = 4\nawait new Promise(Object) }\nwait()', {
    lines: true,
  })
  const [{ outcome, steps }] = app.named('wait')
  assert.deepEqual([outcome, steps], ['pending', [{ line: 2, set: { id: 4 } }, { line: 3 }]])
})

test('a secret is hidden in each step, also in one before it was known', async (t) => {
  const source = `function reset(user) {
      const joined = ['hunter', '2-plus'].join('')
      const key = process.env.API_SECRET ?? 'k', pin = user.password
      user.password = joined
      user.secrets.first = 5
      const header = { name: 'Authorization' }
      header.value = 'abc'
    }
    reset({ password: 1234, secrets: {} })`
  const app = await traced(t, source, { lines: true })
  const values = setsOf(app.named('reset')[0]).flatMap(([, set]) => Object.values(set))
  assert.deepEqual(
    values.filter((value) => value !== '[redacted]'),
    [{ name: 'Authorization' }],
  )
})

for (const compiled of [{ target: 'es2016' }, { minifyIdentifiers: true, keepNames: true }])
  test(`lines and names are those of the original source, with ${Object.keys(compiled)}`, async (t) => {
    const source = `interface Order { prices: number[] }

    export async function total(order: Order) {
      let subtotal: number = 0
      for (const price of order.prices) {
        subtotal += await price
      }
      order.prices.push(subtotal)
      return subtotal
    }
    total({ prices: [3] })`
    const options = {
      loader: 'ts',
      sourcefile: 'app.ts',
      sourcemap: 'inline',
      format: 'cjs',
      ...compiled,
    }
    const app = await traced(t, transformSync(source, options).code, { lines: true, capture: { changes: true } })
    const [call] = app.named('total')
    assert.deepEqual(setsOf(call), [
      [4, { subtotal: 0 }],
      [5, { price: 3 }],
      [6, { subtotal: 3 }],
      [8, { 'order.prices': [3, 3] }],
    ])
    assert.deepEqual([call.returnLine, call.changed[0].path], [9, 'order.prices.1'])
  })

test('tracer run --lines adds to the config, and says when it matches nothing', async (t) => {
  const app = new App(
    t,
    { 'app.cjs': 'function a() { return 1 }\nfunction b() { return a() }\nb()' },
    { include: ['**'], lines: ['#a'] },
  )
  const { stderr } = await app.cli('run', '--lines', '#b', '--lines', '#typo', 'app.cjs')
  assert.deepEqual(
    app.calls().map(({ ran }) => ran),
    [{ 1: 1 }, { 2: 1 }],
  )
  assert.match(stderr, /^tracer: "#typo" in "lines" matched no traced function.*\n$/)
})

test('an else if has its own line through a source map', async (t) => {
  const source = `function sign(n: number) {
      if (n > 5)
        n = 9
      else if (n > 0)
        n = 1
    }
    sign(1)`
  const app = await traced(t, transformSync(source, { loader: 'ts', sourcefile: 'app.ts', sourcemap: 'inline' }).code, {
    lines: true,
  })
  assert.deepEqual(app.named('sign')[0].ran, { 2: 1, 4: 1, 5: 1 })
})

test('a function that is wrapped under another name than its probe has the same facts', async (t) => {
  const source = `;(function (factory) { module.exports = factory() })(function () {
      function getSize(n) {
        const size = n.length
        return size
      }
      function make() {}
      make.prototype.size = getSize
      return make
    })`
  const files = {
    'app.cjs': "const { size } = require('./src/box.cjs').prototype; size('ab'); try { size() } catch {}",
    'src/box.cjs': source,
  }
  const app = new App(t, files, { internals: true, lines: true })
  await app.run()
  const [good, bad] = app.named('make.size')
  assert.deepEqual([setsOf(good), good.returnLine, bad.at], [[[3, { size: 2 }]], 4, 3])
})
