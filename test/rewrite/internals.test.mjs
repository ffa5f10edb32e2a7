import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, appWithLibrary } from '../support/app.mjs'

const PROGRAM = `const path = process.getBuiltinModule('path')
function count(n) { return n && count(n - 1) }
const handlers = { show: (n) => new Report('hunter2', n) }
class Page { constructor(password) {} }
class Report extends Page { constructor(password, n) { super(password); this.n = n } }
function main() { handlers.show(count(1)) }
main()`
const TREE = [
  'count<count',
  'count<main',
  'Page.constructor<Report.constructor',
  'Report.constructor<handlers.show',
  'handlers.show<main',
  'main<',
]
const treeOf = (calls) =>
  calls.map(({ name, parent }) => `${name}<${calls.find(({ id }) => id === parent)?.name ?? ''}`)

for (const [file, marker] of [
  ['src/app.mjs', "import 'tracer/here'"],
  ['src/app.cjs', "require('tracer/here')"],
]) {
  test(`private functions, constructors and calls within ${file}`, async (t) => {
    const app = new App(t, { [file]: PROGRAM }, { internals: true })
    await app.run()
    assert.deepEqual(treeOf(app.calls()), TREE)
    const [{ args, result, kind }] = app.named('Report.constructor')
    assert.deepEqual([args, result, kind], [['[redacted]', 0], { $type: 'Report', n: 0 }, 'class'])
  })

  test(`tracer/here in ${file} overrules include, and gives a hint without the preload`, async (t) => {
    const app = new App(t, { [file]: `${marker}\n${PROGRAM}` }, { include: [] })
    await app.run()
    assert.deepEqual(treeOf(app.calls()), TREE)
    assert.match((await app.untraced()).stderr, /^tracer: .*--import tracer\/register.*\n$/)
  })
}

test('internals can be limited by selectors', async (t) => {
  const app = new App(t, { 'src/app.cjs': PROGRAM }, { internals: ['#{main,count}'], exclude: ['#main'] })
  await app.run()
  assert.deepEqual(treeOf(app.calls()), ['count<count', 'count<'])
})

test("without internals, a module's calls of its own exports are not recorded, on either route", async (t) => {
  for (const head of ['', "import './lib.mjs'"]) {
    const app = appWithLibrary(
      t,
      `${head}\nexport function count(n) { return n && count(n - 1) }\nexport const twice = (n) => n && twice(n - 1)`,
      'lib.count(3); lib.twice(3)',
    )
    await app.run()
    assert.deepEqual(treeOf(app.calls()), ['count<', 'twice<'])
  }
})

test('a constructor that throws is recorded so', async (t) => {
  const app = new App(
    t,
    { 'src/app.cjs': "class A { constructor() { throw new Error('no') } }\ntry { new A() } catch {}" },
    { internals: true },
  )
  await app.run()
  assert.deepEqual(
    app.calls().map(({ outcome, error }) => [outcome, error.message]),
    [['throw', 'no']],
  )
})
