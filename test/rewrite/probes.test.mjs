// What `deep` sees, and under what names.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, appWithLibrary, jsonLines, nodeMajor } from '../support/app.mjs'
import { unchangedCommonjs, unchangedEsm } from '../support/differential.mjs'

const DEEP = { deep: true }

/** The library, the code that runs it, and the names of the calls in the order that they began. */
const NAMED = {
  'closures, and methods of what a function returns': [
    'export function open() { const peek = () => 1; function shut() {} return { peek, shut, knock() {} } }',
    'Object.values(lib.open()).forEach((fn) => fn())',
    ['open', 'open.peek', 'open.shut', 'open.knock'],
  ],
  'all members of a class': [
    'export class Till { static #made() {} reset = () => this.#ring(); #ring() { Till.#made() } get sum() {} set sum(n) {} *[Symbol.iterator]() {} }',
    'const till = new lib.Till(); till.reset(); till.sum = till.sum; [...till]',
    ['Till.reset', 'Till.#ring', 'Till.#made', 'Till.sum:get', 'Till.sum:set', 'Till.[Symbol.iterator]'],
  ],
  'callbacks, but for those that only reckon': [
    "const run = Function.prototype.call.bind(Function.prototype.call), app = { post: (_, fn) => fn() }\napp.post('/pay', () => String(1)); export const all = (list) => list.map((n) => n + 1).map((n) => String(n)).map((n) => new Set(n))\nexport const guarded = run(() => String(2))",
    'lib.all([1])',
    ['app.post', 'post(/pay)', 'guarded.run()', 'all', 'all.map()', 'all.map()~2'],
  ],
  'what a UMD factory holds': [
    '(function (root, factory) { module.exports = factory() })(this, function () { function Box() {} Box.prototype.lift = function () {}; return Object(Box) })',
    'new lib().lift()',
    ['anonymous', 'anonymous~2', 'Box', 'Box.lift'],
  ],
}

describe('probes', { concurrency: 2 }, () => {
  for (const [what, [library, code, names]] of Object.entries(NAMED)) {
    test(`name ${what}`, async (t) => {
      const app = appWithLibrary(t, library.replace('; export', '\nexport'), code, DEEP)
      await app.run()
      const calls = app.calls().sort((a, b) => a.id - b.id)
      assert.deepEqual(
        calls.map(({ name }) => name),
        names,
      )
    })
  }

  test('record what an arrow has bound, and hide secrets by their names', async (t) => {
    const library = '\nexport const enter = ({ user, password: word }, [first], token, ...rest) => user'
    const app = appWithLibrary(t, library, "lib.enter({ user: 'al', password: 'x' }, [1, 2], 'y', 3)", DEEP)
    await app.run()
    assert.deepEqual(app.calls()[0].args, [{ user: 'al', password: '[redacted]' }, [1], '[redacted]', 3])
    const [{ line, params }] = app.functions()
    assert.deepEqual([line, params], [2, ['{user,password:word}', '[first]', 'token', '...rest']])
  })

  test('keep parents across every kind of suspension', async (t) => {
    const library = `export const mark = (where) => where
      export async function* rows() { yield* cells(); return mark('rows') }
      export function* cells() { yield mark('cells') }
      export const query = { then(done) { done(mark('query.then')) } }
      export async function load() {
        try { await Promise.reject() } catch { mark('load') }
        for await (const _ of rows()) mark('load')
        setTimeout(mark, 0, 'load')
        await query
        return query
      }`
    const app = appWithLibrary(
      t,
      library,
      'const loading = lib.load(); lib.mark(null); await loading; lib.mark(null)',
      DEEP,
    )
    await app.run()
    assert.deepEqual(
      app.parentsOf('mark'),
      app.named('mark').map(({ args }) => args[0]),
    )
    assert.equal(app.named('mark').length, 9)
    assert.deepEqual(['rows', 'cells', 'query.then'].map(app.parentsOf, app), [['load'], ['rows'], ['load', 'load']])
  })

  test('keep parents across await using', { skip: nodeMajor < 24 && 'needs Node 24' }, async (t) => {
    const library = `export const mark = (where) => where
      export async function hold() { { await using a = null, b = { async [Symbol.asyncDispose]() {} } } mark('hold') }`
    const app = appWithLibrary(t, library, 'const held = lib.hold(); lib.mark(null); await held', DEEP)
    await app.run()
    assert.deepEqual(app.parentsOf('mark'), [null, 'hold'])
  })

  test('tell busy time from waiting and from the time of children', async (t) => {
    const library = `export function spin(ms) { for (const end = performance.now() + ms; performance.now() < end; ); }
      export async function job() { spin(60); await new Promise((done) => setTimeout(done, 60)) }`
    const app = appWithLibrary(t, library, 'await lib.job()', DEEP)
    await app.run()
    const [[spin], [job]] = [app.named('spin'), app.named('job')]
    assert.ok(spin.busyMs >= 60 && job.busyMs <= job.ms - spin.ms - 50, JSON.stringify([spin, job]))
    assert.match((await app.cli('report', 'trace.jsonl')).stdout, /self +busy .*#spin {2}src\/lib\.mjs:1\n/s)
  })

  test('skip a function that a try block would change, and say why', async (t) => {
    const library =
      'exports.twice = function (f) { function f() {} }\nexports.scoped = function () { with ({}) return 1 }\nexports.plain = () => 1'
    const app = appWithLibrary(t, library, 'lib.twice(); lib.scoped(); lib.plain()', DEEP)
    const { stderr } = await app.traced({ env: { TRACER_DEBUG: '1' } })
    assert.deepEqual(app.ids(), ['src/lib.cjs#plain'])
    for (const text of [stderr, (await app.cli('check')).stdout])
      assert.match(text, /#twice: it declares f twice.*\n.*#scoped: it has a "with" block/)
  })

  test('leave the rest of a module to wrappers when deep names some functions', async (t) => {
    const library =
      'export const a = () => { const inner = () => 1; return inner() }\nexport const b = () => { const inner = () => 2; return inner() }'
    const app = appWithLibrary(t, library, 'lib.a(); lib.b()', { deep: ['#a', '#a.*'] })
    await app.run()
    assert.deepEqual(
      app.calls().map(({ name, busyMs }) => `${name} ${busyMs !== undefined}`),
      ['a.inner true', 'a true', 'b false'],
    )
  })

  test('with internals, a made function is recorded once, and async ones are not delayed', async (t) => {
    const library =
      'const twice = (fn) => (n) => fn(fn(n))\nexport const four = twice(Math.sqrt)\nexport async function ready() { return 1 }'
    const code =
      "import { types } from 'node:util'\nconsole.log(lib.four(16), await Promise.race([lib.ready(), 2]), types.isAsyncFunction(lib.ready))"
    const app = appWithLibrary(t, library, code, { deep: true, internals: true })
    assert.equal(await app.run(), '2 1 true\n')
    assert.deepEqual(app.ids(), ['src/lib.mjs#twice', 'src/lib.mjs#four', 'src/lib.mjs#ready'])
  })

  test('a swap that comes after its module says once what it needs', async (t) => {
    const code = "require('tracer').swap('#f', () => 2); console.log(lib.f())"
    const { stdout, stderr } = await appWithLibrary(t, 'exports.f = () => 1', code, DEEP).traced()
    assert.equal(stdout, '1\n')
    assert.match(stderr, /^tracer: swap\("#f"\) cannot reach src\/lib\.cjs#f: .*"editable": true.*\n$/)
  })

  for (const [name, nodeArgs, since] of [
    ['tsx', ['--import', 'tsx'], 0],
    ["Node's type stripping", [], 24],
  ]) {
    for (const type of nodeArgs.length > 0 ? ['module', 'commonjs'] : ['module']) {
      test(`give original lines under ${name}, as ${type}`, { skip: nodeMajor < since }, async (t) => {
        const source = `interface Item { price: number }\n\nexport function total(items: Item[], secret?: string) {\n  const of = (item: Item): number => item.price\n  return items.map((item) => of(item))\n}\ntotal([{ price: 1 }], 'x')`
        const files = { 'src/app.ts': source, 'package.json': JSON.stringify({ type }) }
        const app = new App(t, files, DEEP, ['tsx'])
        await app.run({ nodeArgs })
        assert.deepEqual(
          app.functions().map(({ name, line, params }) => `${name}:${line} ${params}`),
          ['total.of:4 item', 'total.map():5 item', 'total:3 items,secret'],
        )
      })
    }
  }

  test('check lists the functions that a run records', async (t) => {
    const [library, code] = NAMED['all members of a class']
    const app = appWithLibrary(t, library, code, DEEP)
    await app.run()
    assert.deepEqual(jsonLines((await app.cli('check', '--json')).stdout)[0].functions.sort(), app.ids().sort())
  })

  unchangedEsm(
    'error messages quote await as they did',
    'export async function read(value) { const { id } = await value; (await value).nope() }',
    'for (const value of [undefined, {}]) await lib.read(value).catch((error) => console.log(error.message))',
    ['read'],
  )
  unchangedCommonjs(
    'a returned function gets no name',
    'exports.make = () => { return function () { return new Error().stack.split("\\n")[1].trim().replace(/\\/.*\\//, "") } }',
    'console.log(lib.make().name, lib.make()())',
    ['make'],
  )

  test('async frames reach past a function that returns a promise', async (t) => {
    const library =
      'export async function inner() { await 0; throw new Error() }\nexport async function middle() { return inner() }'
    const code =
      'async function outer() { await lib.middle() }\nouter().catch((error) => console.log(error.stack.includes("async outer")))'
    const app = appWithLibrary(t, library, code, DEEP)
    assert.equal(await app.run(), (await app.untraced()).stdout)
    assert.equal(app.named('middle')[0].outcome, 'throw')
  })
})
