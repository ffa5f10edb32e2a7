// trace(), kindOf and logTo.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { transformSync } from 'esbuild'
import { kindOf } from '../../dist/index.js'
import { App, appWithLibrary } from '../support/app.mjs'

const HEAD =
  "import { trace, onCall } from 'tracer'; const { log } = console; onCall((record) => log(record.module + '#' + record.name));\n"
const prints = (name, code, lines, files) =>
  test(name, async (t) => {
    const { stdout, stderr } = await new App(t, { 'app.mjs': HEAD + code, ...files }, null).node(['app.mjs'])
    assert.deepEqual([stdout.trimEnd().replaceAll('app.mjs#', '#').split('\n'), stderr], [lines, ''])
  })

describe('trace() with no preload', { concurrency: 2 }, () => {
  prints(
    'a function, an object, a class and one instance; wrapping twice records once',
    `trace(trace(function add() {}))(); trace(trace({ find() {} })).find()
     class Cart { static empty() {} add() {} }; log(trace(trace(Cart)) === Cart); Cart.empty(); new Cart().add()
     class Db { #open = true; query() { return this.#open } }; const db = trace(new Db()); db.query(); new Db().query(); log(Object.keys(db).length)`,
    ['#add', '#find', 'true', '#Cart.empty', '#Cart.add', '#Db.query', '0'],
  )
  prints(
    'inherited covers base methods, and leaves the base alone',
    `class Base { static make() {} hello() {} shared() {} }; class Heir extends Base { shared() { super.shared() } }
     trace(Heir, { inherited: true }); Base.make(); new Base().hello(); Heir.make(); new Heir().hello(); new Heir().shared()`,
    ['#Heir.make', '#Heir.hello', '#Heir.shared'],
  )
  prints(
    'a copy leaves the original alone, and still behaves as it',
    `import * as lib from './lib.mjs'; const copy = trace(lib)
     lib.bump(); new lib.Client().send(); log('facade:'); copy.bump(); log(copy.count); new copy.Client().send(); copy.Client.made()
     log(new lib.Client() instanceof copy.Client, new copy.Client() instanceof lib.Client)
     const map = trace(new Map(), { copy: true }); log(map.set(1, 2) === map, map.size); trace(Object.freeze({ cold() {} }), { copy: true }).cold()`,
    ['facade:', '#bump', '2', '#Client.send', '#Client.made', 'true true', '#Map.set', 'true 1', '#cold'],
    {
      'lib.mjs':
        'export let count = 0\nexport const bump = () => count++\nexport class Client { static #n = 0; static made() { return this.#n } send() {} }',
    },
  )
  prints(
    'what it cannot take is refused',
    'for (const target of [7, Object.freeze({ cold() {} })]) try { trace(target) } catch (error) { log(error.message.slice(0, 22)) }',
    ['tracer: trace() takes ', 'tracer: cold is frozen'],
  )
  for (const experimentalDecorators of [true, false]) {
    const source =
      'class Base { hello() {} }\n@trace class A { one(): void {} }\n@trace({ inherited: true }) class B extends Base {}\nnew A().one(); new B().hello()'
    const { code } = transformSync(source, {
      loader: 'ts',
      target: 'node20',
      tsconfigRaw: { compilerOptions: { experimentalDecorators } },
    })
    prints(`as a ${experimentalDecorators ? 'legacy' : 'standard'} class decorator`, code, ['#A.one', '#B.hello'])
  }

  test("records go to the config's outputs, or else to a tree", async (t) => {
    const app = new App(t, { 'app.cjs': "require('tracer').trace(function add(a) {})(1)" }, null)
    assert.match((await app.node(['app.cjs'])).stderr, /add\(a=1\)/)
    app.configure({})
    await app.node(['app.cjs'])
    assert.deepEqual(app.ids(), ['app.cjs#add'])
  })
})

test('under the preload, trace() adds no second record, and inherited methods keep their swaps', async (t) => {
  const code = `import { trace, swap } from 'tracer'; class Heir extends lib.Base {}
    trace(lib.add)(); trace(lib).add(); trace(Heir, { inherited: true }); swap('#Base.hello', () => 'new'); console.log(new Heir().hello())`
  const app = appWithLibrary(t, 'export const add = () => 1\nexport class Base { hello() {} }', code)
  assert.equal(await app.run(), 'new\n')
  assert.deepEqual(app.ids(), ['src/lib.mjs#add', 'src/lib.mjs#add', 'app.mjs#Heir.hello'])
})

test('kindOf', () => {
  const evaluate = (source) => new Function(`return ${source}`)()
  const table = {
    function: ['function () {}', 'function classy(a = () => {}) {}'],
    arrow: ['() => {}', 'a => a', 'async => async', 'classy /* c */ => 1'],
    method: [
      '({ m() {} }).m',
      '({ class() {} }).class',
      '({ async() {} }).async',
      "({ ['a=>b']() {} })['a=>b']",
      '({ function() {} }).function',
    ],
    async: ['async () => {}', '({ async m() {} }).m'],
    generator: ['function* () {}'],
    'async-generator': ['async function* () {}'],
    class: ['class {}', 'class{static name() {}}'],
    bound: ['(class {}).bind()', '(async () => {}).bind()'],
    native: ['Math.max', 'Map'],
    undefined: ['null', '({ call() {} })'],
  }
  for (const [kind, sources] of Object.entries(table))
    for (const source of sources) assert.equal(`${kindOf(evaluate(source))}`, kind, source)
})

describe('logTo gives one line a call, even through a logger that is traced', { concurrency: 2 }, () => {
  const LOGGERS = {
    pino: [
      "require('pino')({ level: 'debug', base: null, timestamp: false })",
      /^\{"level":20,"call":\{.*\},"msg":"add\(a=\\"%s\\", b=2\) → \\"%s2\\" .* src\/lib\.cjs:1"\}\n$/,
    ],
    winston: [
      "require('winston').createLogger({ level: 'debug', transports: new (require('winston').transports.Console)() })",
      /^\{"call":\{.*\},"level":"debug","message":"add\(a=\\"%s\\", b=2\).*"\}\n$/,
    ],
    console: ['console', /^add\(a="%s", b=2\) → "%s2" .*\n$/],
    stream: ['process.stdout', /^add\(a="%s", b=2\) → "%s2" .*\n$/],
  }
  for (const [name, [logger, line]] of Object.entries(LOGGERS)) {
    test(name, async (t) => {
      const code = `const logger = ${logger}; setTimeout(() => { require('tracer').logTo(logger, { level: 'debug' }); lib.add('%s', 2) }, 20)`
      const config = {
        include: ['src', 'pino', 'sonic-boom', 'node_modules/winston*', 'readable-stream', 'node:console'],
        outputs: [],
      }
      assert.match(
        await appWithLibrary(t, 'exports.add = (a, b) => a + b', code, config, ['pino', 'winston']).run(),
        line,
      )
    })
  }
})
