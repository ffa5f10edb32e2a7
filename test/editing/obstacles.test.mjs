// Edits that cannot apply in place. Each says why, with its line, and changes nothing.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { LiveProject } from '../support/editing.mjs'

const LIB = `import { sep } from 'node:path'
const RATE = 1
let count = 0
const app = { use(fn) { return fn } }
class Cart { items = []; constructor() { this.open = true } #own() {} async load() {} }
function setUp() { count++ }
setUp()
const timer = Date.now()
const table = { a() {} }
for (const key in table) count++
app.use((request, response, next) => next())
export async function later() {}
export const ask = () => 'old' + RATE + sep`

const RESTARTS = {
  'a constant': [{ 'RATE = 1': 'RATE = 2' }, /^lib\.mjs:2 changes a statement at the top level$/],
  'a new statement': [{ 'setUp()\n': 'setUp()\nsetUp()\n' }, /^lib\.mjs:8 changes a statement/],
  'a removed statement': [{ '\nsetUp()\n': '\n' }, /^lib\.mjs:7 removes a statement/],
  'the order of statements': [
    { '\nsetUp()\nconst timer = Date.now()': '\nconst timer = Date.now()\nsetUp()' },
    /^lib\.mjs:7 moves/,
  ],
  'a field': [{ 'items = []': 'items = [1]' }, /^lib\.mjs:5 changes a class's fields/],
  'a parent': [{ 'class Cart': 'class Cart extends Map' }, /^lib\.mjs:5 changes a class's/],
  'a field that a constructor sets': [
    { 'open = true': 'open = this.shut = true' },
    /^lib\.mjs:5 gives instances the field shut$/,
  ],
  'an arrow that comes to need its own this': [
    { "() => 'old' + RATE + sep": "function () { return 'old' + this }" },
    /:13 changes where ask gets its "this"/,
  ],
  'a new private method': [{ '#own() {}': '#own() {} #other() {}' }, /^lib\.mjs:5 changes a class's/],
  'a function that ran only at the start': [
    { '{ count++ }': '{ count += 2 }' },
    /^lib\.mjs:6 changes setUp, which ran only while/,
  ],
  'a new variable': [{ 'let count': 'let other = 0\nlet count' }, /^lib\.mjs:3 adds the variable other$/],
  "a constant that calls the module's code": [
    { 'const timer': 'const used = app.use(1)\nconst timer' },
    /:8 adds used, which calls app/,
  ],
  'a constant that reads a variable': [
    { 'const timer': 'const first = count\nconst timer' },
    /:8 adds first, which uses the variable count/,
  ],
  'a constant that reads an object in use': [
    { 'export async': 'const keys = { ...app }\nexport async' },
    /:12 adds keys, which uses the variable app/,
  ],
  "a constant that calls the module's code through a new helper": [
    { 'const timer': 'const g = () => setUp()\nconst x = g()\nconst timer' },
    /:9 adds x, which calls setUp/,
  ],
  'a hook that a framework calls at the start': [
    { '#own() {}': '#own() {} onModuleInit() {}' },
    /:5 adds onModuleInit, which the app may have looked for/,
  ],
  'a constant that awaits': [{ 'const timer': 'const x = await 1\nconst timer' }, /:8 adds x, which awaits/],
  'a constant that throws': [{ 'const timer': "const x = JSON.parse('')\nconst timer" }, /:8 adds code that threw/],
  'a removed constant whose code has run': [{ 'const timer = Date.now()': '' }, /removes timer, whose code has run/],
  'a method of an object that is gone through': [
    { '{ a() {} }': '{ a() {}, b() {} }' },
    /^lib\.mjs:9 adds b to an object whose members/,
  ],
  'a removed export': [{ 'export async': 'async' }, /no longer exports later, which a package may use/],
  'a name that is gone and still used': [{ 'const RATE = 1': '' }, /:13 uses RATE, which the file no longer declares/],
  'a function that is no longer async': [
    { 'async function later': 'function later' },
    /^lib\.mjs#later is no longer async, and not every use/,
  ],
  'a method that is no longer async': [{ 'async load': 'load' }, /#Cart\.load is no longer async/],
  'an error handler of Express': [{ '(request,': '(error, request,' }, /:11 changes whether .* has an error handler's/],
  'an import for its effects': [{ 'const RATE': "import 'node:os'\nconst RATE" }, /:2 changes a statement/],
  'an import that fails': [
    { 'const RATE': "import x from './nowhere.mjs'\nconst RATE" },
    /:2 has an import that failed/,
  ],
}

const UNFINISHED = {
  'a syntax error': [{ 'RATE = 1': 'RATE = = 1' }, /^lib\.mjs:2 does not parse: Unexpected token/],
  'a name that is declared twice': [{ 'let count = 0': 'let count = 0, RATE' }, /^lib\.mjs:3 does not parse/],
  'a bad regular expression': [{ '{ count++ }': '{ /(/ }' }, /^lib\.mjs:6 does not parse/],
  'an import that is not there': [
    { '{ sep }': '{ sep, nothing }' },
    /^lib\.mjs:1 imports nothing, which node:path does not export/,
  ],
}

for (const [outcome, table] of Object.entries({ restart: RESTARTS, unfinished: UNFINISHED })) {
  describe(outcome, () => {
    for (const [name, [changes, reason]] of Object.entries(table)) {
      test(name, async () => {
        const project = await LiveProject.start({ 'lib.mjs': LIB })
        const before = project.exports.ask()
        const result = await project.edit({ ...changes, "'old'": "'new'" })
        assert.equal(result.outcome, outcome, result.reason)
        assert.match(result.reason, reason)
        assert.equal(project.exports.ask(), before)
      })
    }
  })
}

describe('across files', () => {
  const ADDS_B = { 'dep.mjs': 'export const a = 1\nexport const b = 2', 'dep.cjs': 'exports.a = 1\nexports.b = 2' }
  for (const [how, name, text] of [
    ['as a namespace', 'lib.mjs', "import * as dep from './dep.mjs'\nexport const ask = () => dep.b"],
    ['to pass them on', 'lib.mjs', "export * from './dep.mjs'"],
    ['by a name that was missing', 'lib.cjs', "const { b } = require('./dep.cjs')"],
    ['to go through them', 'lib.cjs', "const dep = require('./dep.cjs')\nexports.names = Object.keys(dep)"],
  ]) {
    test(`a new export restarts if the exports have been taken ${how}`, async () => {
      const dep = name.replace('lib', 'dep')
      const project = await LiveProject.start({ [name]: text, [dep]: ADDS_B[dep].split('\n')[0] })
      assert.match(
        (await project.save({ [dep]: ADDS_B[dep] })).reason,
        /^dep\.[cm]js:2 adds b, and lib\.[cm]js has taken the exports/,
      )
    })
  }

  for (const [how, lib, dep] of [
    ['by its name', "import { o as table } from './dep.mjs'\nObject.keys(table)", 'export const o = { a() {} }'],
    ['as the default', "import table from './dep.mjs'\nconst all = { ...table }", 'export default { a() {} }'],
    ['from CommonJS', "const { o } = require('./dep.cjs')\nObject.keys(o)", 'exports.o = { a() {} }'],
    [
      'by a loader',
      "for (const name of ['d' + 'ep']) Object.keys(require('./' + name + '.cjs'))",
      'const o = { a() {} }\nmodule.exports = o',
    ],
  ]) {
    test(`a new method restarts if its object has been gone through ${how}`, async () => {
      const ending = lib.startsWith('import') ? 'mjs' : 'cjs'
      const project = await LiveProject.start({ [`lib.${ending}`]: lib, [`dep.${ending}`]: dep })
      assert.match((await project.edit({ 'a() {}': 'a() {}, b() {}' }, `dep.${ending}`)).reason, /:1 adds b, and lib\./)
    })
  }

  test('a new export that is read through import() restarts', async () => {
    const project = await LiveProject.start({
      'lib.mjs': "import './dep.mjs'\nexport const ask = async () => 1",
      'dep.mjs': 'export const a = 1',
    })
    await project.save({ 'dep.mjs': ADDS_B['dep.mjs'] })
    assert.match(
      (await project.edit({ '=> 1': "=> (await import('./dep.mjs')).b" })).reason,
      /^lib\.mjs reads b from a copy/,
    )
  })

  test('a method that the app has asked for restarts', async () => {
    const project = await LiveProject.start({ 'lib.mjs': 'export class A {}\nnew A().setUp?.()' })
    assert.match(
      (await project.edit({ '{}': '{ setUp() {} }' })).reason,
      /adds setUp, which the app may have looked for/,
    )
  })

  test('what an edit has added is not run a second time', async () => {
    for (const [added, changes] of [
      ["const job = Promise.resolve('daily')", { daily: 'hourly' }],
      ['class Box { size = 1 }', { 'size = 1': 'size = 2' }],
    ]) {
      const project = await LiveProject.start({ 'lib.mjs': 'export const a = 1' })
      await project.apply({ export: `${added}\nexport` })
      assert.match((await project.edit(changes)).reason, /^lib\.mjs:1 changes a/)
    }
  })

  test('a removed export restarts while another file names it', async () => {
    const project = await LiveProject.start({
      'lib.mjs': "import { a } from './dep.mjs'",
      'dep.mjs': 'export const a = 1',
    })
    assert.equal(
      (await project.edit({ export: '' }, 'dep.mjs')).reason,
      'dep.mjs no longer exports a, which lib.mjs may use',
    )
  })

  test('a decorated method can be made async, and keeps its other types', async () => {
    const text = `const __metadata = (key, type) => type, __decorate = () => {}
      class A { m() { return 1 } }
      __decorate([__metadata('design:paramtypes', [String]), __metadata('design:returntype', Number)], A.prototype, 'm', null)`
    const project = await LiveProject.start({ 'lib.cjs': text })
    assert.match((await project.edit({ Number: 'Date' })).reason, /^lib\.cjs:3 changes a decorator/)
    const guarded = 'typeof (_a = typeof Promise !== "undefined" && Promise) === "function" ? _a : Object'
    await project.apply({ 'm()': 'async m()', Date: guarded, 'class A': 'var _a\nclass A' })
    assert.match((await project.edit({ String: 'Date' })).reason, /^lib\.cjs:4 changes a decorator/)
  })

  test('a new import of a variable restarts', async () => {
    const project = await LiveProject.start({
      'lib.mjs': "import { up } from './dep.mjs'",
      'dep.mjs': 'export let n = 0\nexport const up = () => n++',
    })
    assert.match((await project.edit({ '{ up }': '{ up, n }' })).reason, /imports n, which may be a variable/)
  })

  test('an edit that fails in its second file leaves the first as it was, until the export is there', async () => {
    const files = {
      'lib.cjs': "const { a } = require('./dep.cjs')\nexports.ask = () => a()",
      'dep.cjs': 'exports.a = () => 1',
    }
    const project = await LiveProject.start(files)
    const lib = "const { a, b, c } = require('./dep.cjs')\nexports.ask = () => a() + b + c"
    const dep = 'exports.a = () => 10\nexports.b = 2'
    const refused = await project.save({ 'lib.cjs': lib, 'dep.cjs': dep })
    assert.deepEqual([refused.outcome, project.exports.ask()], ['unfinished', 1])
    await project.save({ 'lib.cjs': lib, 'dep.cjs': `${dep}\nexports.c = 3` })
    assert.equal(project.exports.ask(), 15)
  })
})

test('a function can stop being async for as long as all its callers await it', async () => {
  const project = await LiveProject.start({
    'lib.mjs':
      "import { price as cost } from './dep.mjs'\nconst saved = cost\nexport const ask = async () => (await cost()) + (await saved())",
    'dep.mjs': 'export async function price() { return 1 }',
  })
  await project.apply({ 'async function price() { return 1': 'function price() { return 2' }, 'dep.mjs')
  assert.equal(await project.exports.ask(), 4)
  assert.match((await project.edit({ 'await saved': 'saved' })).reason, /^dep\.mjs#price is no longer async/)
})

test('comments, layout, quotes and line breaks change nothing, even in what ran at the start', async () => {
  const project = await LiveProject.start({ 'lib.mjs': `${LIB}\nconst text = \`a\nb\`` })
  const relaid = `\ufeff/* a */${project.files['lib.mjs'].replaceAll("'", '"').replaceAll('{ ', '{ // b\n').replaceAll('\n', '\r\n')};`
  const { outcome, changes, reason } = await project.save({ 'lib.mjs': relaid })
  assert.deepEqual([outcome, changes], ['applied', []], reason)
})
