import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App } from '../support/app.mjs'

const LIBRARY = `export const add = (a, b) => a + b
export async function load(id) { await null; if (!id) throw new Error('no id'); return id }
export const later = (value) => new Promise((done) => setTimeout(done, 5, value))
export function* count(n) { while (n) yield n-- }
export class Cart { items = 2; total() { return half(this.items) } }
export function Point(x) { this.x = x }
function half(n) { return n / 2 }`

/** The app sees `lib`, all of the API, and `log`. */
function advised(t, code, { files, ...config } = {}) {
  const head = `import * as lib from './src/lib.mjs'; import { before, after, around, decorate, swap, represent, onCall, enable, disable, flush } from 'tracer'; const { log } = console`
  return new App(t, { 'app.mjs': `${head};\n${code}`, 'src/lib.mjs': LIBRARY, ...files }, config)
}
const prints = (name, code, lines, config) =>
  test(name, async (t) => assert.deepEqual((await advised(t, code, config).run()).trimEnd().split('\n'), lines))

describe('advice', { concurrency: 2 }, () => {
  prints(
    'the first is outermost, across kinds, and each can be removed',
    `const removers = [after('#add', (call) => log('after', call.result)), around('#add', (call, proceed) => \`[\${proceed()}]\`),
       before('#add', (call) => { call.args[0] *= 10 }), decorate('#add', (fn) => (a, b) => fn(a, b) + '!'), after('#add', (call) => log('inner', call.result))]
     log(lib.add(1, 2)); removers[1](); removers[1](); removers[4](); log(lib.add(1, 2)); removers.forEach((remove) => remove()); log(lib.add(1, 2))`,
    ['inner 12', 'after [12!]', '[12!]', 'after 12!', '12!', '3'],
  )
  prints(
    'after sees how a promise settles, before the caller does',
    `for (const mark of 'ab') after('#{load,later}', (call) => log(mark, call.name, call.outcome, call.result ?? call.error.message))
     await lib.load(1); log('next'); await lib.later(2); log('next'); await lib.load(0).catch(() => log('caught'))`,
    [
      'b load return 1',
      'a load return 1',
      'next',
      'b later return 2',
      'a later return 2',
      'next',
      'b load throw no id',
      'a load throw no id',
      'caught',
    ],
  )
  prints(
    'around can retry, change arguments and wrap a generator',
    `around('#load', (call, proceed) => proceed().catch(() => proceed('again')))
     around('#count', function* (call, proceed) { yield 'start'; yield* proceed() }); before('#count', (call) => log(call.id))
     log(await lib.load(0)); log([...lib.count(2)].join())`,
    ['again', 'src/lib.mjs#count', 'start,2,1'],
  )
  prints(
    'a decorator is applied once, sees a faithful function, and keeps this and new',
    `decorate('#{Cart.total,Point,load}', (fn, info) => { log(info.name, info.kind, fn.name, fn.length); return function (...args) { return new.target ? new fn(...args) : fn.apply(this, args) } })
     before('#Cart.total', () => {})(); log(new lib.Cart().total(), new lib.Point(3).x)`,
    ['Point function Point 1', 'load async load 1', 'Cart.total method total 0', '1 3'],
  )
  prints(
    'it reaches modules that load later, and stays in force with recording off',
    "disable(); before('src/late.cjs', (call) => log(call.name)); (await import('./src/late.cjs')).default.late()",
    ['late'],
    { files: { 'src/late.cjs': 'exports.late = () => {}' } },
  )

  for (const mode of [{}, { editable: true }]) {
    const files = {
      'src/callers.mjs': `export function callers() {
          const { prepareStackTrace } = Error
          Error.prepareStackTrace = (_, frames) => frames
          const { stack } = new Error()
          Error.prepareStackTrace = prepareStackTrace
          return stack.map((frame) => frame.getFunctionName()).join().replace(/,main.*/, ',main')
        }
        export function outer() { return callers() }`,
    }
    prints(
      `a function sees its own caller while around proceeds, and advice that does more stays in the stack (${Object.keys(mode)})`,
      `const { callers, outer } = await import('./src/callers.mjs')
       Error.stackTraceLimit = 50
       function retry(work) { return work() }
       async function main() {
         const removers = [1, 2].map(() => around('src/callers.mjs', function passes(call, proceed) { return proceed() }))
         log(outer()); removers.forEach((remove) => remove())
         for (const hook of [function asks() { return callers() }, function retries(call, proceed) { return retry(proceed) }]) {
           const remove = around('#outer', hook); log(outer()); remove()
         }
         around('#outer', async function waits(call, proceed) { await null; return proceed() }); log(await outer())
       }
       await main()`,
      ['callers,outer,main', 'callers,asks,main', 'callers,outer,retry,retries,main', 'callers,outer,waits'],
      { ...mode, files },
    )
  }

  test('the errors of observers are reported once each, and those of around reach the app', async (t) => {
    const code = `const fail = () => { throw new Error('oops') }
      before('#add', fail); after('#add', async () => fail()); onCall(fail); represent(lib.Cart, fail); decorate('#add', fail); around('#load', fail)
      log(lib.add(1, 2), lib.add(new lib.Cart(), '')); await lib.load(1).catch((error) => log(error.message))`
    const { stdout, stderr } = await advised(t, code).traced()
    assert.equal(stdout, '3 [object Object]\noops\n')
    assert.deepEqual(
      stderr.match(/^tracer: \w+(?=.*oops$)/gm).sort(),
      ['after', 'before', 'decorate', 'onCall', 'represent'].map((name) => `tracer: ${name}`),
    )
  })

  test('a hook cannot spoil the arguments or the records of others, and a misspelt filter is refused', async (t) => {
    const code = `before('#add', (call) => { call.args = null }); onCall((record) => record.args.pop()); log(lib.add(1, 2))
      try { onCall(log, { slowerthan: 1 }) } catch (error) { log(error.message) }`
    const app = advised(t, code, {
      outputs: [{ type: 'recorder', file: 'trace.jsonl' }],
      plugins: 'crash.cjs',
      files: { 'crash.cjs': "module.exports = () => process.once('beforeExit', () => { throw new Error() })" },
    })
    const { stdout, stderr } = await app.traced()
    assert.equal(stdout, '3\ntracer: unknown option "slowerthan"; did you mean "slowerThan"?\n')
    assert.match(stderr, /call\.args must stay an array/)
    assert.deepEqual(app.calls()[0].args, [1, 2])
  })

  test('after does not hide an unhandled rejection', async (t) => {
    const { stdout, exit } = await advised(
      t,
      "disable(); after('#load', (call) => log(call.outcome)); lib.load(0)",
    ).traced()
    assert.deepEqual([stdout, exit], ['throw\n', 1])
  })

  test('what a hook calls, now or later, is untraced', async (t) => {
    const app = advised(t, "before('**', () => { lib.add(0, 0); setTimeout(lib.add, 1, 0, 0) }); lib.add(1, 2)")
    await app.run()
    assert.deepEqual(
      app.calls().map(({ args }) => args),
      [[1, 2]],
    )
  })

  test('enable, disable and flush', async (t) => {
    const code =
      "lib.add(1, 1); enable(); lib.add(2, 2); disable(); lib.add(3, 3); flush(); process.kill(process.pid, 'SIGKILL')"
    const app = advised(t, code, { enabled: false })
    await app.traced()
    assert.deepEqual(
      app.calls().map(({ result }) => result),
      [4],
    )
  })

  test('represent goes by class or name, at any depth, and the nearest class wins', async (t) => {
    const code = `class Big extends lib.Cart {}; class Huge extends Big {}
      const remove = represent(lib.Cart, (cart) => \`<Cart \${cart.items}>\`); represent('Huge', () => 'huge')
      lib.later({ a: { b: [new Big(), new Huge()] }, c: new Map([[1, new lib.Cart()]]) }); remove(); lib.later(new lib.Cart())`
    const app = advised(t, code)
    await app.run()
    assert.deepEqual(
      app.calls().map(({ args }) => args[0]),
      [
        { a: { b: ['<Cart 2>', 'huge'] }, c: { $type: 'Map', size: 1, entries: [[1, '<Cart 2>']] } },
        { $type: 'Cart', items: 2 },
      ],
    )
  })
})

describe('swap', { concurrency: 2 }, () => {
  prints(
    'every saved reference follows',
    `const { add } = lib, bus = new (process.getBuiltinModule('events'))().on('a', lib.add), bound = new lib.Cart().total.bind({ items: 8 })
     class Big extends lib.Cart { total() { return super.total() } }
     swap('#add', (a) => log('new', a)); swap('#Cart.total', 'total() { return this.items * 100 }'); swap('#Point', 'function (x) { this.y = x };')
     add(1); bus.emit('a', 2); log(bound(), new Big().total(), new lib.Point(1))`,
    ['new 1', 'new 2', '800 200 Point { y: 1 }'],
  )
  prints(
    'with internals, calls inside the module follow',
    "swap('#half', () => 'swapped'); log(new lib.Cart().total())",
    ['swapped'],
    { internals: true },
  )
  prints(
    'swaps stack, undo in any order, and stay within advice',
    `const [a, b, c] = [...'abc'].map((mark) => swap('#add', () => mark)); around('#add', (_, proceed) => proceed() + '!')
     const seen = [lib.add()]; for (const undo of [b, c, a]) { undo(); seen.push(lib.add(1, 2)) } log(seen.join())`,
    ['c!,c!,a!,3!'],
  )
  prints(
    'a bad swap is refused and changes nothing',
    `for (const args of [['#add', '(a, b) => {'], ['#add', '42'], ['#{add,load}', () => 0]]) try { swap(...args) } catch (error) { log(error.message.replace(/(compile|matches 2).*/, '$1')) }
     log(lib.add(1, 2))`,
    [
      'tracer: the source for swap("#add") does not compile',
      'tracer: the replacement for swap("#add") must be a function, not number',
      'tracer: a swap takes exactly one function, and "#{add,load}" matches 2',
      '3',
    ],
  )

  test('one that waits for its module is undone if it then matches two, and reported if it matches none', async (t) => {
    const plugin =
      "module.exports = ({ swap }) => { swap('#later', () => 'swapped'); swap('#{add,load}', () => 0); swap('#ad', () => 0) }"
    const { stdout, stderr } = await advised(t, 'log(lib.later(), lib.add(1, 2))', {
      plugins: 'plugin.cjs',
      files: { 'plugin.cjs': plugin },
    }).traced()
    assert.equal(stdout, 'swapped 3\n')
    assert.match(
      stderr,
      /^tracer: swap\("#\{add,load\}"\) is undone.*\ntracer: swap\("#ad"\) has matched no function: did you mean "#add"\?.*\n$/,
    )
  })
})

describe('plugins', { concurrency: 2 }, () => {
  for (const flag of ['--import', '--require']) {
    test(`ESM, CommonJS and packaged ones run first and untraced, under ${flag}`, async (t) => {
      const files = {
        'src/a.mjs':
          "import { add } from './lib.mjs'; import * as api from 'tracer'\nexport default (tracer) => console.log('a', tracer.before === api.before)",
        'b.cjs': "exports.default = (tracer) => console.log('b', tracer.swap === require('tracer').swap)",
        'node_modules/c/index.js': "module.exports = () => console.log('c')",
      }
      const app = advised(t, 'log(lib.add(1, 2))', { plugins: ['./src/a.mjs', 'b.cjs', 'c'], files })
      assert.equal(await app.run({ flag }), 'a true\nb true\nc\n3\n')
      assert.deepEqual(app.ids(), ['src/lib.mjs#add'])
    })
  }

  test('one that fails is named in one message, and the app runs on', async (t) => {
    const files = {
      'throws.cjs': "module.exports = () => { throw new Error('oops') }",
      'empty.mjs': 'export const a = 1',
      'waits.mjs': 'await 0; export default () => {}',
      'rejects.mjs': "export default async () => { throw new Error('late') }",
    }
    const plugins = ['missing.js', ...Object.keys(files)]
    const { stdout, stderr, exit } = await advised(t, 'log(lib.add(1, 2))', { plugins, files }).traced()
    assert.deepEqual([stdout, exit], ['3\n', 0])
    assert.deepEqual(
      stderr
        .trimEnd()
        .split('\n')
        .map((line) => /^tracer: the plugin (\S+) failed: /.exec(line)?.[1]),
      plugins,
    )
  })
})
