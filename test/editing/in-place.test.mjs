// Edits that apply to a running module. Where no answer is given, it has to be that of a fresh start.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { api, LiveProject, replaced, stale, startFresh } from '../support/editing.mjs'

const fileFor = (text) => (/^\s*(export|import) /m.test(text) ? 'lib.mjs' : 'lib.cjs')

/** `ask` is saved, and has run, before the first edit. */
function likeFresh(name, text, ...edits) {
  test(name, async () => {
    const project = await LiveProject.start(typeof text === 'string' ? { [fileFor(text)]: text } : text)
    const { ask } = project.exports
    let answer = await ask()
    for (const edit of edits) {
      const isOfFiles = Object.values(edit).every((value) => typeof value === 'object')
      const saved = Object.entries(isOfFiles ? edit : { [Object.keys(project.files)[0]]: edit })
      const result = await project.save(
        Object.fromEntries(saved.map(([file, changes]) => [file, replaced(project.files[file], changes)])),
      )
      assert.equal(result.outcome, 'applied', result.reason)
      const { ask: askFresh } = await startFresh(project.files)
      const expected = await askFresh()
      assert.notDeepEqual(expected, answer, 'the edit changes no answer')
      answer = await ask()
      assert.deepEqual(answer, expected)
    }
    assert.deepEqual(stale, [])
  })
}

describe('each kind of function', () => {
  const KINDS = {
    declaration: 'function f(a) { return OLD }',
    expression: 'const f = function (a) { return OLD }',
    'named expression': 'const f = function g(a, n) { return n ? OLD + g.name + (g === f) : g(a, 1) }',
    arrow: 'const f = (a) => OLD',
    'bare arrow': 'const f = a => OLD',
    'arrow with a pattern': 'const g = ({ a }, b = 2) => OLD + b, f = (a) => g({ a })',
    async: 'async function f(a) { await 0; return OLD }',
    generator: 'function* g(a) { yield OLD }\nconst f = (a) => [...g(a)]',
    'async generator': 'async function* g(a = 1) { yield OLD }\nconst f = (a) => g(a).next()',
    'method with super': 'const o = { __proto__: { x: 5 }, m(a) { return OLD + super.x } }, f = (a) => o.m(a)',
    getter: 'class C { a = 1; get g() { const { a } = this; return OLD } }\nconst c = new C(), f = () => c.g',
    setter: 'class C { set s(a) { this.x = OLD } }\nconst c = new C(), f = (a) => { c.s = a; return c.x }',
    static: 'class B { static b = 3 }\nclass C extends B { static m(a) { return OLD + super.b } }\nconst f = C.m',
    private:
      'class C { #p = 4; #m(a) { return OLD + this.#p } m(a) { return this.#m(a) } }\nconst c = new C(), f = c.m.bind(c)',
    'private getter':
      'class C { get #g() { const a = 2; return OLD } m() { return this.#g } }\nconst c = new C(), f = () => c.m()',
    'arrow field': 'class C { #p = 4; m = (a) => OLD + this.#p }\nconst f = new C().m',
    'old constructor':
      'function P(a) { this.x = OLD + (new.target === P) }\nconst f = (a) => [new P(a).x, new P(a) instanceof P]',
    constructor:
      'class C { #p = 1; q = 2; constructor(a, { b } = { b: 3 }) { this.x = OLD + this.#p + b } }\nconst f = (a) => [{ ...new C(a) }, new C(a) instanceof C]',
    'derived constructor': `class B { constructor(x) { this.x = x } m() { return 5 } }
      class C extends B { #p = 1; constructor(a) { const inner = a > 0 && new C(0); super(OLD); this.y = [super.m(), this.#p, new.target.name, inner.x] } }
      class D extends C {}\nconst f = (a) => [{ ...new D(a) }, new D(a) instanceof D]`,
    "an error's constructor": `class Oops extends Error { constructor(a) { super(OLD) } }
      const f = (a) => { const { message, stack } = new Oops(a); return [message, /at (\\w+)/.exec(stack)[1]] }`,
    'one that reads arguments': 'function f(a) { return OLD + arguments.length }',
    'closure of a loop':
      'const all = []\nfor (let a = 0; a < 2; a++) all.push(() => String(OLD))\nconst f = () => all.map((each) => each())',
    'untraced callback': 'const keep = (fn) => fn, f = keep((a) => OLD)',
    default: 'function g(make = (a) => OLD) { return make }\nconst f = g()',
  }
  for (const [kind, code] of Object.entries(KINDS)) {
    const text = code.replace('OLD', "'old' + a")
    const edits = [{ "'old'": "'new'" }, { "'new'": "'newer'" }]
    likeFresh(`${kind}, in an ES module`, `${text}\nexport const ask = () => f(7)`, ...edits)
    likeFresh(`${kind}, in CommonJS`, `${text}\nexports.ask = () => f(7)`, ...edits)
  }
})

describe('what a function may become', () => {
  const LIB =
    'function f(a) { return a }\nexport const ask = () => { const x = f(1, 2); return x instanceof Promise ? x.then((v) => [v]) : x }'
  likeFresh('other parameters', LIB, { '(a) { return a': '(a, b, c = 3, ...d) { return a + b + c + d' })
  likeFresh(
    'an arrow, and a function again',
    LIB,
    { 'function f(a) { return a }': 'const f = (a) => -a' },
    { 'const f = (a) => -a': 'function f(a) { return this ?? 5 }' },
  )
  likeFresh('async, and back', LIB, { 'function f': 'async function f' }, { 'async function f': 'function f' })
  likeFresh('a user of import.meta and import()', LIB, {
    'return a': "return import('node:path').then(({ basename }) => basename(import.meta.url))",
  })
  likeFresh(
    'one with callbacks, which are edited in turn',
    LIB,
    { 'return a': 'return [a].map((n) => String(n))' },
    { 'String(n)': 'String(n + 1)' },
  )
  likeFresh(
    'a file that is all one function',
    "'use strict';(function () {\n const rate = 2\n function f() { return rate }\n exports.ask = f\n})()",
    { 'function f() { return rate': 'const fee = () => rate * 5\n function f() { return fee()' },
  )
})

describe('what is added', () => {
  const LIB = 'const RATE = 2\nfunction ask() { return RATE }\nexport { ask }'
  likeFresh(
    'a constant and a helper, which are edited in turn',
    LIB,
    {
      'function ask() { return RATE':
        'const FEE = 3, BOTH = FEE + RATE\nconst twice = (n) => 2 * n + FEE\nfunction ask() { return twice(BOTH)',
    },
    { '2 * n': '3 * n' },
    { 'FEE = 3': 'FEE = 4' },
  )
  likeFresh('helpers that call each other', LIB, {
    'function ask() { return RATE':
      'function even(n) { return n === 0 || odd(n - 1) }\nfunction odd(n) { return n > 0 && even(n - 1) }\nfunction ask() { return even(RATE)',
  })
  likeFresh(
    'a class, which gets another method',
    LIB,
    {
      'function ask() { return RATE':
        'class Box { #n = RATE; open() { return [this.#n] } }\nconst box = new Box()\nfunction ask() { return box.open()',
    },
    { 'open() { return [this.#n]': 'peek() { return -this.#n } open() { return [this.peek()]' },
  )
  likeFresh('imports of all kinds', LIB, {
    'const RATE': "import path, { sep as slash } from 'node:path'\nimport * as os from 'node:os'\nconst RATE",
    'return RATE': 'return path.posix.join(slash, os.EOL)',
  })
  likeFresh('the import that a function has been waiting for', 'export function ask() { return typeof sep }', {
    export: "import { sep } from 'node:path'\nexport",
  })
  likeFresh('a name in a destructured require', "const { sep } = require('node:path')\nexports.ask = () => sep", {
    '{ sep }': '{ delimiter, sep }',
    '=> sep': '=> sep + delimiter',
  })
  likeFresh(
    'methods of all kinds, also to a class within a function',
    "function make(tag) { return class { static s() { return '' } } }\nconst Old = make('a')\nexport const ask = () => [Old, make('b')].map((C) => C.s() + new C().g + ('t' in C && C.t()))",
    { 'class {': 'class { get g() { return tag } static t() { return this.s.name }' },
    { 'get g() { return tag }': '' },
  )
  likeFresh(
    'a renamed method, and one that overrides',
    'class A { name() { return 1 } }\nclass B extends A { old() { return this.name() } }\nconst b = new B()\nexport const ask = () => ["old", "fresh"].map((key) => key in b && b[key]())',
    { 'old() {': 'fresh() {' },
    { 'fresh() {': 'name() { return super.name() + 1 } fresh() {' },
  )
  likeFresh(
    "an object's method, and a prototype's",
    'const service = { a() { return 1 } }\nfunction P() {}\nconst p = new P()\nexports.ask = () => service.a()',
    {
      'a() { return 1 }': 'a() { return this.b() }, b: () => p.c()',
      'const p': 'P.prototype.c = function () { return 2 }\nconst p',
    },
    { 'return 2': 'return 3' },
  )
  likeFresh(
    'an ES export, and its import in another file',
    { 'lib.mjs': "import { a } from './dep.mjs'\nexport const ask = () => a()", 'dep.mjs': 'export const a = () => 1' },
    {
      'lib.mjs': { '{ a }': '{ a, b, C }', 'a()': 'a() + b() + C' },
      'dep.mjs': { '=> 1': '=> 1\nexport function b() { return 2 }\nconst c = 4\nexport { c as C }' },
    },
    { 'dep.mjs': { 'return 2': 'return 3' } },
  )
  likeFresh(
    'an export that is renamed along with its users',
    {
      'lib.cjs': "const { one } = require('./dep.cjs')\nexports.ask = () => one()",
      'dep.cjs': 'const one = () => 1\nmodule.exports = { one }',
    },
    {
      'lib.cjs': { '{ one }': '{ two }', 'one()': 'two()' },
      'dep.cjs': { 'one = () => 1': 'two = () => 2', '{ one }': '{ two }' },
    },
  )
  likeFresh(
    'an export that is read from a namespace',
    {
      'lib.mjs': "import * as dep from './dep.mjs'\nexport const ask = () => dep.a()",
      'dep.mjs': 'export const a = () => 1',
    },
    { 'lib.mjs': { 'dep.a()': '[dep.a(), dep.b()]' }, 'dep.mjs': { '=> 1': '=> 1\nexport const b = () => 2' } },
    { 'lib.mjs': { 'dep.b()': 'dep.b(), Object.entries(dep).map(([key, f]) => key + f())' } },
  )
  for (const [file, lib, dep] of [
    ['mjs', "import o from './dep.mjs'\nexport const ask", 'export default { a() { return 1 } }'],
    ['mjs', "import { o } from './dep.mjs'\nexport const ask", 'export const o = { a() { return 1 } }'],
    ['cjs', "const { o } = require('./dep.cjs')\nexports.ask", 'exports.o = { a() { return 1 } }'],
  ]) {
    likeFresh(
      `a method of ${dep}`,
      { [`lib.${file}`]: `${lib} = () => o.a()`, [`dep.${file}`]: dep },
      {
        [`lib.${file}`]: { 'o.a()': 'o.b()' },
        [`dep.${file}`]: { 'return 1 }': 'return 1 }, b() { return -this.a() }' },
      },
    )
  }
  likeFresh(
    'a function that moves to another file, and an import that gets another source',
    {
      'lib.mjs': 'function total() { return 1 }\nexport const ask = () => total()',
      'a.mjs': 'export const total = () => 2',
      'b.mjs': 'export const total = () => 3',
    },
    { 'function total() { return 1 }': "import { total } from './a.mjs'" },
    { 'a.mjs': 'b.mjs' },
  )
  for (const [how, before, after] of [
    [
      'in a list',
      'const a = () => 1\nmodule.exports = { a }',
      'const a = () => 1\nconst b = () => 2\nmodule.exports = { a, b }',
    ],
    ['as a method', 'module.exports = { a() { return 1 } }', 'module.exports = { a() { return 1 }, b() { return 2 } }'],
    ['by an assignment', 'exports.a = () => 1', 'exports.a = () => 1\nexports.b = () => 2'],
    [
      'as tsc writes it',
      'exports.a = void 0\nconst a = () => 1\nexports.a = a',
      'exports.b = exports.a = void 0\nconst a = () => 1\nexports.a = a\nconst b = () => 2\nexports.b = b',
    ],
  ]) {
    likeFresh(
      `a CommonJS export ${how}`,
      { 'lib.cjs': "const { a } = require('./dep.cjs')\nexports.ask = () => a()", 'dep.cjs': before },
      { 'lib.cjs': { '{ a }': '{ a, b }', 'a()': 'a() + b()' }, 'dep.cjs': { [before]: after } },
    )
  }
  likeFresh(
    'a helper and an import that are no longer used can go',
    "import { sep } from 'node:path'\nconst f = () => sep\nexport const ask = () => f()",
    {
      "import { sep } from 'node:path'\nconst f = () => sep": '',
      'f()': '0',
    },
  )
})

describe('state', () => {
  test("each closure keeps its own variables, whatever happens to the callbacks' numbers", async () => {
    const project = await LiveProject.start({
      'lib.mjs': `export function make(n) {
        const all = []
        all.push(() => String(++n))
        all.push(() => String(n * 10))
        return all
      }`,
    })
    const [[up, tenfold], [otherUp]] = [project.exports.make(0), project.exports.make(5)]
    up()
    await project.apply({ 'const all = []': 'const all = []\nall.push(() => String(NaN))' })
    await project.apply({ '++n': 'n += 2' })
    assert.deepEqual([up(), tenfold(), otherUp(), project.exports.make(0).length, stale], ['3', '30', '7', 3, []])
  })

  test('a call in flight ends on its old code, with its old callbacks', async () => {
    const project = await LiveProject.start({
      'lib.mjs':
        "export async function job(gate) { const unit = 'g'; await gate; return [1].map((n) => String(n) + unit) }",
    })
    let open
    const running = project.exports.job(new Promise((resolve) => (open = resolve)))
    await project.apply({ "unit = 'g'": "unit = { name: 'kg' }", '+ unit': '+ unit.name' })
    open()
    assert.deepEqual([await running, await project.exports.job(), stale], [['1g'], ['1kg'], []])
  })

  for (const [why, changes, reported] of [
    [
      'lacks a variable',
      { 'return ()': 'const unit = 1; return ()', 'String(n)': 'String(n + unit)' },
      /make\.anonymous from before the edit has no unit/,
    ],
    [
      "would see the module's variable in place of a new one",
      { 'return ()': 'const top = 2; return ()', 'String(n)': 'String(top)' },
      /has no top/,
    ],
    [
      'has no clear successor',
      { 'return () => String(n)': 'const show = () => String(n + 1); return show' },
      /no clear successor/,
    ],
  ]) {
    test(`an old closure that ${why} keeps its code, and that is reported`, async () => {
      const project = await LiveProject.start({
        'lib.mjs': 'const top = 9\nexport function make(n) { return () => String(n) }',
      })
      const old = project.exports.make(1)
      await project.apply(changes)
      assert.deepEqual([project.exports.make(1)(), stale], ['2', []])
      assert.equal(old(), '1')
      assert.match(stale.join(), reported)
    })
  }

  test("an old listener does not take the code of another event's", async () => {
    const project = await LiveProject.start({
      'lib.mjs': "const PING = 1, QUIT = 2\nexport function connect(on) { on(PING, () => 'pong') }",
    })
    let listener
    project.exports.connect((_, fn) => (listener = fn))
    await project.apply({ "on(PING, () => 'pong')": "on(QUIT, () => 'bye')" })
    assert.deepEqual([listener(), stale.length], ['pong', 1])
  })

  test('an old object that lacks a new method keeps its code, and that is reported', async () => {
    const project = await LiveProject.start({ 'lib.mjs': 'export const make = () => ({ a() { return 1 } })' })
    const old = project.exports.make()
    await project.apply({ 'return 1 }': 'return this.b() }, b() { return 2 }' })
    assert.deepEqual([project.exports.make().a(), old.a()], [2, 1])
    assert.match(stale.join(), /has no b$/)
  })

  test('undoing an edit brings back functions, methods and exports', async () => {
    const project = await LiveProject.start({
      'lib.cjs': 'class C { a() { return 1 } }\nconst c = new C()\nmodule.exports = { c, ask: () => c.a() }',
    })
    const { ask, c } = project.exports
    const { undo, changes } = await project.apply({ 'a() { return 1': 'b() { return 2', 'c.a()': 'c.b(), more() {}' })
    assert.deepEqual([ask(), c.a, changes], [2, undefined, ['changed ask', 'added more', 'added C.b', 'removed C.a']])
    undo()
    assert.deepEqual([ask(), c.b, Object.keys(project.exports)], [1, undefined, ['c', 'ask']])
  })
})

describe('tracing', () => {
  test('an edited function is recorded once, and keeps its advice and its swap', async (t) => {
    const project = await LiveProject.start({
      'lib.mjs': "export async function priced(n) { return 'old' + n }\nexport const stubbed = () => 1",
    })
    const seen = []
    t.after(api.onCall(({ name, result }) => seen.push(`${name} ${result}`), { match: '#priced' }))
    t.after(api.around('#priced', (call, proceed) => proceed(call.args[0] + 1)))
    const unswap = api.swap('#stubbed', () => 'stub')
    await project.apply({ "'old'": "'new'", '=> 1': '=> 2' })
    assert.deepEqual(
      [await project.exports.priced(1), project.exports.stubbed(), seen],
      ['new2', 'stub', ['priced new2']],
    )
    unswap()
    assert.equal(project.exports.stubbed(), 2)
  })

  const STACK = `class Box { constructor(f) { this.stack = f() } }
const deepest = () => new Error().stack.match(/(?<=at ).*lib\\.[cm]js:\\d+:\\d+/g).map((each) => each.replace(/\\(?\\S*\\//, ''))
function middle({ a = 1 } = {}) { return new Box(deepest).stack }
const shop = { ask() { return middle() } }
`
  for (const ending of ['export const ask = () => shop.ask()', 'exports.ask = () => shop.ask()']) {
    likeFresh(
      `a stack has the places of the edited file: ${ending.slice(0, 7)}`,
      STACK + ending,
      { 'class Box': '// one\n\nclass Box' },
      { 'return middle()': 'const x = 1\n\n  return middle(x)' },
      { '{ this.stack': '{\n  this.stack', '// one\n': '' },
      { 'const shop': 'const via = (x) => middle(x)\nconst shop', 'return middle(x)': 'return via(x)' },
      { 'const via': '\n\nconst   via' },
    )
  }

  test('a record has the line of the edited file, for moved code too', async (t) => {
    const project = await LiveProject.start({
      'lib.mjs': 'export function moved() { const a = Math.abs(1); throw new Error(a) }',
    })
    const lines = []
    t.after(api.onCall(({ at }) => lines.push(at), { match: '#moved' }))
    for (const changes of [
      { export: '\n\nexport' },
      { '; throw': '\n\nthrow' },
      { 'throw new ': '\nthrow new Type' },
    ]) {
      await project.apply(changes)
      assert.throws(project.exports.moved)
    }
    assert.deepEqual(lines, [3, 5, 6])
  })
})
