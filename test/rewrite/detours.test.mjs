// Puts each form of function in each place where one can stand, and compares plain, editable and advised runs.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { runAdvised } from '../support/advising.mjs'
import { App } from '../support/app.mjs'

const BODY = 'return see(a, b, i, new Error().stack)'
const EXPRESSIONS = [
  `function (a, b) { ${BODY} }`,
  `function own(a, { b } = { b: see('default') },) { ${BODY} }`,
  `async function /* ( */ (a, ...b) { await 0; ${BODY} }`,
  `function* (a, [b] = see('default')) { yield 1; ${BODY} }`,
  `async function* (a, b,) { yield 1; ${BODY} }`,
  `(a, b) => { ${BODY} }`,
  'a => see(a, i)',
  'async ({ length: a }, b = this) => see(a, typeof b, i)',
  `(a = see(new Error().stack), ...[b]) /* => */ => { ${BODY} }`,
]
/** `%` is the function. Each place puts what it has made into `made`, and has an `i` of its own in every round. */
const PLACES = [
  'const f = %\nkeep(f)',
  'let f; f = %\n;keep(f)',
  'let f; f ??= %; keep(f)',
  'const o = { p: {} }\no.p.f = %\n;keep(o.p.f)',
  'const o = {}; o[`k${i}`] = %; keep(o[`k${i}`])',
  'function Maker() { this.f = % } keep(new Maker().f)',
  'keep(%)',
  'keep(i > 9 || (%))',
  'keep([%][0])',
  'keep({ f: %, g: 1 }.f)',
  'const o = { [`k${i}`]: %, "a-b": %, 1: % }; Object.values(o).map(keep)',
  'const { f = % } = {}; keep(f)',
  'const take = (f = %) => keep(f); take()',
  'class C { f = %\n static s = %; #p = %; get p() { return this.#p } } [new C().f, C.s, new C().p].map(keep)',
  'for (let j = 0; j < 2; j++) keep(((i) => %)(j))',
  'for (let i = 0; i < 2; i++) keep(%)',
  'for (let i = 0; i < 2; keep(%)) i++',
  'switch (1) { case 1: let i = 7; keep(%) }',
  'try { throw {} } catch ({ f = % }) { keep(f) }',
  'keep(await (async () => ({ late: await 0, f: % }))().then((o) => o.f))',
]
const METHODS = [
  `@(a, b) { ${BODY} }`,
  `async @({ length: a }, b = see('default'))\n{ await 0; ${BODY} }`,
  `*@(a, b = see('default')) { yield 1; ${BODY} }`,
  `async *@() { yield see(i, arguments.length, super.base) }`,
]
/** `%` is the method, under the key that follows. */
const HOMES = [
  ['keep({ % }.m)', 'm'],
  ['const o = { late: await 0, %, __proto__: { base: 1 } }; keep(o[`k${i}`])', '[`k${i}`]'],
  ['module.exports = { %, other: 1 }\nkeep(module.exports[Symbol.split])', '[Symbol.split]'],
  ['class C { % } keep(C.prototype.m)', 'm'],
  ['const C = class { static % }; keep(C[5]); see(C.name)', '5'],
  ['class C { constructor() { keep(this.#m) } % } new C()', '#m'],
  ['class C { static % static { keep(C.#m) } }', '#m'],
  ['class D { Inner = class { % } } const { Inner } = new D(); keep(Inner.prototype.m); see(Inner.name)', 'm'],
]
const OTHERS = [
  'const f = () => { see(i) }\n[f].map(keep)',
  'keep(Object.getPrototypeOf({ __proto__: function () { see(i) } }))',
  `keep(early); function early(a, b) { ${BODY} }`,
  `function f(a, b) { ${BODY} } keep(f); f = null`,
  `function f(f, arguments_) { return see(f, i) } keep(f)`,
  `function f(a) { 'use strict'; return see(a, typeof this, arguments.length) } keep(f)`,
  `keep((a) => { 'use strict'; return see(a, i) })`,
  'function P(a) { this.a = see(a, new.target === P) } keep((a) => new P(a) instanceof P)',
  'class B {} class C extends B { constructor() { const f = () => see(i); f(); super(); f() } } keep(() => new C())',
  'const o = { get v() { return see(i) }, set v({ length }) { see(length) } }; keep((a) => { o.v = a; return o.v })',
  'class C { get #v() { return see(i) } set #v(a) { see(a) } run(a) { this.#v = a; return this.#v } } keep((a) => new C().run(a))',
  'keep((a) => (function () { see(a) })()())',
  ...['(...r) =>', '(a, ...r) =>', 'async (a = 1, ...r) =>', 'function (a, ...r)', 'async function ({}, ...r)'].map(
    (head) => `const f = ${head} { see(r.length) }; keep(() => f(1, undefined, undefined))`,
  ),
]

// An advised arrow is entered again with its own `this` as the receiver, which a frame shows.
const APP = `const frames = (text) => text.replace(/at (C|Function|Object)\\./g, 'at ').split('\\n').filter((line) => line.includes('lib.cjs')).join()
globalThis.see = (...values) => {
  console.log(JSON.stringify(values.map((value) => (/\\n +at /.test(value) ? frames(value) : value))))
  return 'ok'
}
const made = []
globalThis.keep = (fn) => made.push(fn)
Error.stackTraceLimit = 30
async function main() {
  for (const make of require('./src/lib.cjs')) {
    await make()
    for (const fn of made.splice(0)) {
      see(fn.name, fn.length, String(fn), fn.constructor.name, Reflect.ownKeys(fn))
      for (const args of [['one', undefined, 3], []])
        try {
          const result = await fn(...args)
          if (result?.next) for await (const item of result) see(item)
        } catch (error) { see(String(error), error.stack) }
    }
  }
}
main()`

const inRounds = (code) => `async () => { for (let i = 0; i < 2; i++) {\n${code}\n} }`

for (const [name, cases] of Object.entries({
  expressions: PLACES.flatMap((place) => EXPRESSIONS.map((fn) => place.replaceAll('%', () => fn))),
  methods: HOMES.flatMap(([home, key]) => METHODS.map((fn) => home.replace('%', () => fn.replace('@', () => key)))),
  'declarations, accessors and constructors': OTHERS,
})) {
  test(`${name} keep their names, text, stacks and variables with a detour`, async (t) => {
    const library = `const all = [\n${cases.map(inRounds).join(',\n')}]\nmodule.exports = all`
    const app = new App(t, { 'app.cjs': APP, 'src/lib.cjs': library }, { editable: true })
    const plain = await app.untraced()
    assert.equal(plain.stderr, '')
    const assertAlike = (stdout) => {
      const lines = stdout.split('\n')
      for (const [index, line] of plain.stdout.split('\n').entries()) assert.equal(lines[index], line)
    }
    assertAlike(await app.run())
    assertAlike(await runAdvised(app))
  })
}

test('a default export with no name, and a function that an import cycle calls early, take advice', async (t) => {
  const app = new App(
    t,
    {
      'app.mjs': "import first from './src/a.mjs'\nconsole.log(first(), first.name, String(first))",
      'src/a.mjs':
        "import './b.mjs'\nexport default function /* no name */ () { return 1 }\nexport function early() { return 2 }",
      'src/b.mjs': "import { early } from './a.mjs'\nconsole.log(early())",
    },
    { editable: true },
  )
  const { stdout } = await app.untraced()
  assert.equal(await app.run(), stdout)
  assert.equal(await runAdvised(app, { deep: true, internals: true }), stdout)
})
