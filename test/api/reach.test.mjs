// Advice and swaps reach whatever is traced, or say that they do not.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const LIBRARY = `import { basename } from 'node:path'
let opened = 0
class Account { label() { return 'account' } }
export class Vault extends Account {
  #coins = 3
  count() { return [this.#coins].map((n) => String(n)).join() }
  empty = () => 'emptied'
  get code() { return 42 }
  #take(n) { return (this.#coins -= n) }
  spend() { return this.#take(1) }
  label() { return 'vault' }
}
export function meter() { let total = 0; return function add(n) { return (total += n) } }
export function reader(file) { return { async read({ from }, turn = ++opened) { const name = basename(file); throw new Error(name) } } }`

/** `plugin` is the body of a plugin. Both it and the app have the API as `tracer`. */
function advised(t, plugin, code, config) {
  const head = `import * as lib from './src/lib.mjs'; import * as tracer from 'tracer'
    const { log } = console, attempt = (work) => { try { return work() } catch (error) { return error.message } }`
  const files = {
    'app.mjs': `${head}\n${code}`,
    'src/lib.mjs': LIBRARY,
    'plugin.mjs': `export default (tracer) => { ${plugin} }`,
  }
  return new App(t, files, { plugins: ['./plugin.mjs'], ...config })
}
const DEEP = { deep: true }
const EDITABLE = { editable: true }
const LISTEN = "(await import('node:net')).createServer().listen(0, '127.0.0.1', () => log('listening')).unref()"

const prints = (name, plugin, code, lines, config) =>
  test(name, async (t) => assert.deepEqual((await advised(t, plugin, code, config).run()).trimEnd().split('\n'), lines))

describe("under deep, a plugin's advice", { concurrency: 2 }, () => {
  prints(
    'on a class covers its fields, accessors and private methods, and no callback within them',
    "tracer.before('#Vault.*', (call) => console.log(call.name, call.params.join()))",
    'const vault = new lib.Vault(); vault.count(); vault.empty(); vault.code; vault.spend()',
    ['Vault.count ', 'Vault.empty ', 'Vault.code:get ', 'Vault.spend ', 'Vault.#take n'],
    DEEP,
  )
  prints(
    'decorates each closure once, also through braces',
    "tracer.decorate('#{meter,reader}.*', (fn) => { let calls = 0; return (n) => fn(n) + ':' + ++calls })",
    'const [a, b] = [lib.meter(), lib.meter()]; log(a(1), a(1), b(5))',
    ['1:1 2:2 5:1'],
    DEEP,
  )

  test('keeps the line and the variables of a throw, unless it has mended that', async (t) => {
    const plugin =
      "tracer.around('#reader.read', (call, proceed) => proceed().catch((error) => call.args[0].from ?? Promise.reject(error)))"
    const code = "const { read } = lib.reader('a/b'); await read({ from: 1 }); await read({}).catch(() => {})"
    const app = advised(t, plugin, code, { deep: true, capture: { locals: true } })
    await app.run()
    assert.deepEqual(
      app.named('reader.read').map(({ outcome, at, locals }) => [outcome, at, locals]),
      [
        ['return', undefined, undefined],
        ['throw', 14, { from: { $type: 'undefined' }, turn: 2, name: 'b' }],
      ],
    )
  })

  test('follows a change of its selector, past the cache', async (t) => {
    const app = advised(t, '', 'log(lib.meter()(1), new lib.Vault().code)', DEEP)
    const outputs = []
    for (const selector of ['#meter.add', '#Vault.code:get', '#meter.add']) {
      app.write({ 'plugin.mjs': `export default ({ swap }) => swap('${selector}', () => 0)` })
      outputs.push(await app.run())
    }
    assert.deepEqual(outputs, ['0 42\n', '1 0\n', '0 42\n'])
  })
})

describe('under editable, source text', { concurrency: 2 }, () => {
  prints(
    "sees imports, the module's state and each closure's own variables",
    '',
    `const [a, b] = [lib.meter(), lib.meter()]; a(1); b(2)
     const undo = tracer.swap('#meter.add', '(n) => [total -= n, opened, basename(import.meta.url), typeof require].join()')
     log(a(1)); log(b(1)); undo(); log(b(5))`,
    ['0,0,lib.mjs,function', '1,0,lib.mjs,function', '6'],
    EDITABLE,
  )
  prints(
    'sees this, super and private names, as a method, an accessor or an arrow',
    '',
    `const vault = new lib.Vault()
     tracer.swap('#Vault.label', '() => super.label() + this.#coins'); tracer.swap('#Vault.#take', '#take(n) { return -this.#coins }')
     tracer.swap('#Vault.code:get', 'get code() { return this.#coins }'); tracer.swap('#Vault.empty', '() => super.label() + this.#coins')
     log(vault.label(), vault.spend(), vault.code, vault.empty())`,
    ['account3 -3 3 account3'],
    EDITABLE,
  )
  prints(
    'is refused, with nothing changed, if it cannot stand where the function does',
    '',
    `for (const text of ['count() { return this.#none }', 'count() { with (this); }', 'count() {', 'class {}']) log(attempt(() => tracer.swap('#Vault.count', text)).slice(0, 62))
     log(attempt(() => tracer.swap('#meter', 'm() { return super.m() }')).slice(0, 54), new lib.Vault().count())`,
    [
      ...Array(3).fill('tracer: the source for swap("#Vault.count") does not compile: '),
      'tracer: the replacement for swap("#Vault.count") cannot be a c',
      'tracer: the source for swap("#meter") cannot use super 3',
    ],
    EDITABLE,
  )

  test('is refused where Node forbids eval, and a function is not', async (t) => {
    const code =
      "log(attempt(() => tracer.swap('#meter', '() => 1'))); tracer.swap('#meter', () => 2); log(lib.meter())"
    const stdout = await advised(t, '', code, EDITABLE).run({ nodeArgs: ['--disallow-code-generation-from-strings'] })
    assert.match(stdout, /^tracer: .* is refused: "editable" needs eval.*\n2\n$/)
  })
})

describe('one line tells of', { concurrency: 2 }, () => {
  const CASES = [
    [
      'advice that comes too late',
      '',
      "tracer.after('#meter.add', log)",
      DEEP,
      /cannot reach src\/lib\.mjs#meter\.add: .*"editable": true/,
    ],
    [
      'members that no wrapper reaches',
      "tracer.before('#Vault.*', () => {})",
      '',
      {},
      /cannot reach src\/lib\.mjs#Vault\.empty \(and 2 more\): .*"deep": true/,
    ],
    [
      'a function that is not exported',
      "tracer.before('#reader.read', () => {})",
      '',
      {},
      /matched no function: .*"deep": true/,
    ],
    [
      'a misspelt name',
      "tracer.before('#Valut.*', () => {})",
      LISTEN,
      DEEP,
      /matched no function: did you mean "#Vault\.\*"/,
    ],
    ['a misspelt file', "tracer.before('src/lob.mjs#meter', () => {})", '', DEEP, /did you mean "src\/lib\.mjs#meter"/],
    [
      'a name like none in its file',
      "tracer.before('src/lib.mjs#nothingOfTheKind', () => {})",
      '',
      DEEP,
      /matched no function: src\/lib\.mjs has Account\.label, .* and \d+ more$/m,
    ],
    ['a name with no #', "tracer.before('meter', () => {})", '', DEEP, /did you mean "#meter"/],
    [
      'a wildcard in place of the outer function',
      "tracer.before('#*.add', () => {})",
      '',
      DEEP,
      /spelt out, as in "#meter\.add"/,
    ],
    [
      'advice that is removed before it has matched',
      '',
      "tracer.before('#none', log)()",
      EDITABLE,
      /matched no function/,
    ],
    [
      'a request',
      "tracer.before('node:http#GET /a', () => {})",
      '',
      DEEP,
      /a request is no function; watch it with onCall/,
    ],
    ['a statement', "tracer.before('db:*', () => {})", '', DEEP, /a statement is no function/],
    [
      'source text that needs its scope',
      "tracer.swap('#meter', '() => opened')",
      '',
      DEEP,
      /uses opened, .*"editable": true/,
    ],
  ]
  for (const [name, plugin, code, config, message] of CASES)
    test(name, async (t) => {
      const { stderr, exit } = await advised(t, plugin, code, config).traced()
      assert.match(stderr, /^tracer: .*\n$/)
      assert.match(stderr, message)
      assert.equal(exit, 0)
    })
})

describe('under strict', { concurrency: 2 }, () => {
  prints(
    'advice that cannot reach its function throws, and none of it is installed',
    '',
    "log(attempt(() => tracer.around(['#none', '#meter'], () => 0)).slice(0, 37), typeof lib.meter())",
    ['tracer: around("#meter") cannot reach function'],
    { deep: true, strict: true },
  )

  test('a module whose functions a guard would miss does not load', async (t) => {
    const { stdout, stderr, exit } = await advised(t, "tracer.before('#Vault.*', () => {})", "log('ran')", {
      strict: true,
    }).traced()
    assert.deepEqual([stdout, exit], ['', 1])
    assert.match(stderr, /cannot reach src\/lib\.mjs#Vault\.empty/)
  })

  test('a server does not start with a selector that has matched nothing, unless its file may still load', async (t) => {
    const app = advised(t, "tracer.before('#Valut.*', () => {})", LISTEN, { deep: true, strict: true })
    const { stdout, exit } = await app.traced()
    assert.deepEqual([stdout, exit], ['', 1])
    app.write({
      'src/late.mjs': 'export const late = () => 1',
      'plugin.mjs': "export default ({ swap }) => swap('src/late.mjs#late', () => 2)",
      'app.mjs': `${app.read('app.mjs')}\nlog((await import('./src/late.mjs')).late())`,
    })
    assert.match(await app.run(), /^2$/m)
  })
})

test('source text is strict where a wrapped function was', async (t) => {
  const code = "tracer.swap('#meter', 'function () { return this }'); log((0, lib.meter)())"
  assert.equal(await advised(t, '', code).run(), 'undefined\n')
})

test('a swap takes every version of a function whose module has loaded again', async (t) => {
  const code = `const file = require.resolve('./src/lib.cjs'), first = require(file)
    require('fs').writeFileSync(file, 'exports.f = () => 22'); delete require.cache[file]
    const second = require(file); require('tracer').swap('#f', () => 3); console.log(first.f(), second.f())`
  assert.equal(await new App(t, { 'app.cjs': code, 'src/lib.cjs': 'exports.f = () => 1' }).run(), '3 3\n')
})

test('list marks what can be changed, and the command line swaps a closure that exists', async (t) => {
  const code = "const add = lib.meter(); log('ready'); setInterval(() => add(1) === 'new' && process.exit(7), 10)"
  const app = advised(t, '', code, { deep: true, editable: '#meter.*', control: 'modify' })
  app.write({ 'new.mjs': "export default () => 'new'" })
  const live = await startLive(app)
  assert.deepEqual(
    (await live.rows('list', '#meter*')).map(({ editable }) => editable),
    [false, true],
  )
  assert.match((await live.cli('list', '#meter.add')).stdout, /function, editable\n$/)
  assert.match((await live.cli('swap', '#meter', 'new.mjs')).stderr, /cannot be swapped: .*"editable": true/)
  await live.cli('swap', '#meter.add', 'new.mjs')
  assert.equal((await live.ended).exit, 7)
})
