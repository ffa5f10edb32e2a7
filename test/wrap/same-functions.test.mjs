// A wrapper cannot be told from its original.
import { describe } from 'node:test'
import { unchanged, unchangedCommonjs, unchangedEsm, unchangedInBoth } from '../support/differential.mjs'

const DESCRIBE = `const { types, inspect } = process.getBuiltinModule('util')
  const describe = (f) => [f, f.name, f.length, Function.prototype.toString.call(f), f.constructor.name, types.isAsyncFunction(f), types.isGeneratorFunction(f),
    Reflect.ownKeys(f).map(String).sort().map((key) => { const { value, ...rest } = Object.getOwnPropertyDescriptor(f, key); return [key, typeof value, rest] })]`

describe('functions', { concurrency: 2 }, () => {
  unchangedInBoth(
    'every kind keeps its name, length, text and descriptors',
    'plain, arrow, load, each, stream, api',
    'function plain(a, b = 1) {}\nconst arrow = (a) => a\nasync function load(a) {}\nfunction* each(a) {}\nasync function* stream() {}\nconst api = { find(a, b) {} }',
    `${DESCRIBE}\nfor (const f of [lib.plain, lib.arrow, lib.load, lib.each, lib.stream, lib.api.find, Function.prototype.toString]) { console.log(inspect(describe(f), { depth: 4 })); f.call(f)?.next?.() }`,
    ['plain', 'arrow', 'load', 'each', 'stream', 'api.find'],
  )
  unchangedInBoth(
    'this, arguments and new.target',
    'probe, Point',
    "function probe() { 'use strict'; return [this, arguments.length] }\nfunction Point() { this.exact = new.target === Point }",
    'class Sub extends lib.Point {}; console.log(lib.probe.call(0, undefined), new lib.Point(), new Sub(), new lib.Point().constructor === lib.Point)',
    ['probe', 'Point'],
  )
  unchangedInBoth(
    'properties are shared in both directions',
    'count, named',
    'function count() { count.calls = (count.calls ?? 0) + count.step }\nconst named = function self() { return self.label }',
    "lib.count.step = 2; lib.count(); lib.named.label = 'a'; console.log(lib.count.calls, lib.named())",
    ['count', 'named'],
  )
  unchangedCommonjs(
    'a function in a closure keeps its settings, and a sentinel its identity',
    `(function (make) { module.exports = make() })(function () {
       function skip() {}
       function format(text) { return format.prefix + text }
       function isSkip(value) { return value === skip }
       return { skip, format, isSkip } })`,
    "lib.format.prefix = '>'; console.log(lib.format('a'), lib.isSkip(lib.skip))",
    ['format', 'isSkip'],
  )
  unchangedInBoth(
    'listeners that were added while loading can be removed',
    'bus, onTick, clock',
    `const bus = new (process.getBuiltinModule('events'))()
     const onTick = () => 1, first = bus.on('a', onTick)
     class Clock { constructor() { bus.on('b', this.tick); bus.on('c', this.field) } tick() {} field = () => {} }
     const clock = new Clock()`,
    "lib.bus.emit('a'); lib.bus.emit('b'); lib.bus.off('a', lib.onTick).off('b', lib.clock.tick).off('c', lib.clock.field); console.log(lib.bus.eventNames())",
    ['onTick', 'Clock.tick'],
  )
  unchanged(
    'a function that its factory keeps is left as it is, and other products are traced',
    {
      'app.cjs':
        "const lib = require('./src/lib.cjs'), { roles, bus } = require('./helpers.cjs'); lib.retried(); console.log(roles.get(lib.wipe), roles.get(lib.cached), lib.self() === lib.self, bus.off('a', lib.listener).eventNames())",
      'helpers.cjs': `const roles = exports.roles = new WeakMap(); exports.bus = new (require('events'))()
        exports.admin = (fn) => { roles.set(fn, 'root'); return fn }
        exports.memoize = (fn) => { const cached = (key) => fn(key); roles.set(cached, 'cache'); return cached }
        exports.retry = (fn) => (...args) => fn(...args)`,
      'src/lib.cjs': `const helpers = require('../helpers.cjs'), { memoize } = helpers
        module.exports = { wipe: helpers.admin(() => 1), cached: memoize(() => 2), retried: helpers.retry(() => 3), self: function self() { return self } }
        helpers.bus.on('a', module.exports.listener = () => 4)`,
    },
    ['retried'],
  )
  unchangedEsm(
    "a mixin's methods",
    'const mix = (Base) => class extends Base { mixed() {} }\nexport class Both extends mix(Object) {}',
    'console.log(new lib.Both().mixed())',
    ['Both.mixed'],
  )
  unchangedInBoth(
    'a method that static code keeps is the one that is called',
    'Admin, roles',
    "const roles = new Map()\nclass Admin { static { roles.set(this.prototype.wipe, 'root') } static all = [Admin.make]; static make() {} wipe() {} }",
    'new lib.Admin().wipe(); console.log(lib.roles.get(lib.Admin.prototype.wipe), lib.Admin.all[0] === lib.Admin.make, String(lib.Admin))',
    ['Admin.wipe'],
  )
  unchangedInBoth(
    'classes keep their identity, private state and text',
    'Shape, Square',
    'class Shape { #sides; constructor(sides) { if (!sides) return { none: true }; this.#sides = sides } sides() { return this.#sides } }\nclass Square extends Shape { constructor() { var a; function a() {} super(4) } }',
    'console.log(new lib.Square().sides(), new lib.Shape(), new lib.Square() instanceof lib.Shape, String(lib.Shape)); try { lib.Shape() } catch (e) { console.log(e.message) }',
    ['Shape.sides'],
  )
  unchangedInBoth(
    'generators read their parameters at the call, and pass on throws and returns',
    'talk, stream',
    "function* talk(a = console.log('default')) { try { yield 1 } catch (e) { yield e } finally { console.log('closed') } }\nasync function* stream() { try { yield 1; yield 2 } finally { console.log('drained') } }",
    "const g = lib.talk(); console.log('called', g.next(), g.throw('e'), g.return(3), lib.talk().return(4), g instanceof lib.talk); (async () => { for await (const n of lib.stream()) { console.log(n); break } })()",
    ['talk', 'stream'],
  )
  unchangedEsm(
    "a module's own recursion has all of the stack",
    "import './lib.mjs'\nexport function depth(n) { return n && depth(n - 1) + 1 }",
    "console.log(lib.depth(/internals|deep|editable/.test(process.getBuiltinModule('fs').readFileSync('tracer.config.json')) ? 0 : 7000) % 7000)",
    ['depth'],
  )
  unchangedCommonjs(
    'a stack overflow is a RangeError, and tracing goes on after it',
    'exports.down = (text) => exports.down(text) + 1\nexports.after = () => 1',
    "try { lib.down('a://b:c@d') } catch (e) { console.log(e.name) } lib.after()",
    ['down', 'after'],
  )
})

describe('stack traces', { concurrency: 2 }, () => {
  const places = '(e) => e.stack.match(/[\\w.]+:\\d+:\\d+/g).filter((place) => /^(lib|app)/.test(place))'
  for (const nodeArgs of [[], ['--enable-source-maps']]) {
    unchangedInBoth(
      `errors keep their lines and columns on a crowded line ${nodeArgs}`,
      'first, Box, hoisted',
      'const first = () => [first], Box = class { constructor(a) { if (a) throw new Error() } open() { throw new Error() } }; new Box(); function hoisted() { throw new Error() }',
      `for (const fail of [() => new lib.Box(1), () => new lib.Box().open(), lib.hoisted]) try { fail() } catch (e) { console.log((${places})(e), /tracer-original|dist/.test(e.stack)) }`,
      ['Box.open', 'hoisted'],
      { nodeArgs },
    )
  }
  unchangedEsm(
    'async frames are kept',
    'export const api = { async a() { await 0; throw new Error() }, async b() { await api.a() } }',
    `try { await lib.api.b() } catch (e) { console.log((${places})(e)) }`,
    ['api.a', 'api.b'],
  )
  unchangedCommonjs(
    "a function that has no name gets none of a probe's",
    `exports.run = function run() {
      for (const step of [() => new Error().stack])
        console.log(step().split('\\n')[1].replace(/\\S+lib/, ''))
    }`,
    'lib.run()',
    ['run'],
  )
  unchangedCommonjs(
    'a function that reads its own caller is left alone',
    'function inner() { return inner.caller.name }\nexports.outer = function outer() { return inner() }',
    'console.log(lib.outer())',
    ['outer'],
  )
  unchangedInBoth(
    'a function that looks for its caller finds the app',
    'frames',
    'function frames() { const saved = Error.prepareStackTrace; Error.prepareStackTrace = (_, all) => all; const { stack } = new Error(); Error.prepareStackTrace = saved; return stack }',
    "console.log(lib.frames().slice(0, 2).map((frame) => frame.getFileName().split('/').pop() + frame.getColumnNumber()), typeof new Error().stack)",
    ['frames'],
  )
})
