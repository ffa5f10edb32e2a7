// Modules load, link and export as they do untraced.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { App } from '../support/app.mjs'
import { unchanged, unchangedCommonjs, unchangedEsm } from '../support/differential.mjs'

describe('ES modules', { concurrency: 2 }, () => {
  unchangedEsm(
    'bindings stay live, and constants constant',
    "export let n = 0, late\nexport const bump = () => n++\nif (n === 0) late = () => 'late'\nconst fixed = () => {}\nexport function spoil() { fixed = 1 }",
    'lib.bump(); console.log(lib.n, lib.late(), Object.keys(lib)); try { lib.spoil() } catch (e) { console.log(e.message) }',
    ['bump', 'late'],
  )
  unchanged(
    'functions on a cycle can be called before their module has run',
    {
      'app.mjs':
        "import main, { calledInside, plain } from './src/a.mjs'\nconsole.log(main(), main.name, String(main), calledInside(), plain())",
      'src/a.mjs':
        "import './b.mjs'\nexport default function () { return calledInside() }\nexport function calledInside(a, b = 1) { return 1 }\nexport function plain() { return 2 }\nexport const late = () => late2(), late2 = () => 3",
      'src/b.mjs':
        "import main, { calledInside, plain, late2 } from './a.mjs'\nconsole.log(main(), calledInside(), calledInside.length, plain()); try { late2() } catch (e) { console.log(e.name) }",
    },
    ['default', 'calledInside', 'plain'],
  )
  for (const value of [
    'class { m() { return 1 } }',
    '{ m: () => 1 }',
    'Object.freeze({ m() { return 1 } })',
    'new (class A { m() { return 1 } })()',
  ]) {
    unchangedEsm(
      `export default ${value}`,
      `await 0\nexport default ${value}\nexport const f = () => 1`,
      'console.log(lib.default, (lib.default.prototype ?? lib.default).m(), lib.f())',
      ['f'],
    )
  }
  unchanged(
    'a module has one URL and one instance, however it is reached',
    {
      'app.mjs': `import * as lib from './src/lib.mjs'; import * as barrel from './src/index.mjs'; import { createRequire } from 'node:module'
        const again = await import(import.meta.resolve('./src/lib.mjs')), fresh = await import('./src/lib.mjs?v=2')
        console.log(import.meta.resolve('./src/lib.mjs').split('/').pop(), lib === again, barrel.g === lib.f, fresh.f === lib.f, createRequire(import.meta.url)('./src/lib.mjs').f === lib.f, lib, lib.f())`,
      'src/lib.mjs': "console.log('ran')\nexport const f = () => 1, nothing = undefined\nexport { f as 'a b' }",
      'src/index.mjs': "export { f as g } from './lib.mjs'",
    },
    ['src/lib.mjs#f'],
  )
  unchanged(
    'require() of an ES module, with or without a file ending that says so',
    {
      'app.cjs': "console.log(require('./src/a.mjs').a(), require('./src/b.js').b(), require('./src/a.mjs'))",
      'src/a.mjs': 'export const a = () => 1',
      'src/b.js': 'export const b = () => 2',
    },
    ['a', 'b'],
    { nodeArgs: ['--no-warnings'] },
  )
  unchanged(
    "an app's own loader, which is itself selected",
    {
      'app.mjs':
        "import { register } from 'node:module'; register('./src/loader.mjs', import.meta.url); console.log((await import('./src/lib.mjs')).f())",
      'src/loader.mjs':
        "import { swapped } from './words.mjs'\nexport async function load(url, context, next) { const result = await next(url, context); return { ...result, source: swapped(String(result.source)) } }",
      'src/words.mjs': "export const swapped = (text) => text.replace('plain', 'loaded')",
      'src/lib.mjs': "export const f = () => 'plain'",
    },
    ['src/lib.mjs#f'],
    { nodeArgs: ['--no-deprecation'] },
  )
  unchanged(
    'a missing export is the same error',
    { 'app.mjs': "import { g } from './src/lib.mjs'", 'src/lib.mjs': 'export const f = () => 1' },
    [],
    { exit: 1 },
  )
  unchanged("a syntax error is Node's own", { 'src/app.mjs': 'export const = 1' }, [], { exit: 1 })
})

describe('CommonJS', { concurrency: 2 }, () => {
  unchangedCommonjs(
    'exports and module.exports stay one function',
    'var self = exports = module.exports = function main() { return exports.level }\nexports.level = 1; self.help = () => self === module.exports',
    'lib.level = 2; console.log(lib(), lib.help(), lib)',
    ['main', 'help'],
  )
  unchangedCommonjs(
    'minified exports, a hashbang and an early return',
    "#!/usr/bin/env node\n'use strict';exports.a=function(){return this},exports.b=[exports.a],exports.c=()=>exports.b[0]===exports.a;return;exports.d=1",
    'console.log((0, lib.a)(), lib.c())',
    ['a', 'c'],
  )
  unchanged(
    'a cycle that takes functions apart early',
    {
      'app.cjs': "const a = require('./src/a.cjs'); console.log(a.ping(), require('./src/b.cjs').kept === a.ping)",
      'src/a.cjs': "module.exports = { ping }\nrequire('./b.cjs')\nfunction ping() { return 1 }",
      'src/b.cjs': "exports.kept = require('./a.cjs').ping",
    },
    ['src/a.cjs#ping'],
  )
  unchangedCommonjs(
    'no getter runs, and descriptors stay',
    "Object.defineProperties(exports, { lazy: { get() { console.log('ran') } }, hidden: { value() {}, configurable: true }, fixed: { value() {} } })\nexports.traps = new Proxy({}, { ownKeys() { console.log('ran') } })",
    "lib.hidden(); lib.fixed(); console.log(Object.getOwnPropertyDescriptor(lib, 'hidden'), Object.keys(lib))",
    ['hidden'],
  )
  unchangedCommonjs(
    'frozen exports',
    'function f() { return 1 }\nmodule.exports = Object.freeze({ f, g() { return 2 } })',
    'console.log(lib.f(), lib.g(), Object.isFrozen(lib))',
    ['f', 'g'],
  )
  unchangedCommonjs(
    'the cache can be cleared, and module.exports replaced',
    "let n = 0\nexports.next = () => ++n\nexports.swap = () => { module.exports = 'new' }",
    "lib.next(); lib.swap(); const file = require.resolve('./src/lib.cjs'); console.log(require(file)); delete require.cache[file]; console.log(require(file).next())",
    ['next'],
  )
  unchangedCommonjs(
    "other modules' functions are left as they are",
    "const { join } = require('path')\nmodule.exports = { join, Emitter: require('events'), bus: new (require('events'))(), own() {} }",
    "lib.own(); console.log(lib.join === require('path').join, lib.Emitter === require('events'), lib.bus.emit === process.stdout.emit)",
    ['own'],
  )
})

describe('the process', { concurrency: 2 }, () => {
  unchangedCommonjs(
    'gains no listener, handle or enumerable global, and stubs see no calls',
    'exports.f = () => Promise.resolve()',
    `const fs = require('fs'), saved = { ...fs }; let uses = 0
     for (const [owner, keys] of [[Date, ['now']], [performance, ['now']], [process, ['hrtime']], [Math, ['random']], [JSON, ['stringify']], [globalThis, ['setTimeout', 'setImmediate', 'queueMicrotask']], [fs, ['writeSync', 'fstatSync']]])
       for (const key of keys) owner[key] = () => ++uses
     lib.f().then(() => { saved.writeSync(1, [uses, process.eventNames().map(String), Object.keys(globalThis), process.getActiveResourcesInfo().filter((name) => /Time|Immediate|Server/.test(name))].join(' ')) })`,
    ['f'],
  )
  unchangedCommonjs(
    'may put an accessor on Array.prototype',
    'exports.echo = (...values) => values',
    'lib.echo(); let uses = 0; Object.defineProperty(Array.prototype, 5, { get() { uses++ }, set() { uses++ }, configurable: true }); lib.echo([1, 2, 3, 4, 5, 6, 7], 2, 3, 4, 5, 6); delete Array.prototype[5]; console.log(uses)',
    ['echo'],
  )
  unchangedCommonjs(
    'may give all objects a toJSON, or a get',
    'exports.echo = (value) => value',
    "lib.echo(1); Object.prototype.toJSON = Object.prototype.get = () => console.log('ran'); lib.echo([{ a: 1 }])",
    ['echo'],
  )
  unchangedCommonjs(
    'may read RegExp.$1 after a traced call',
    "exports.pad = (text) => text\nexports.format = (text) => /(y+)-(M+)(x)?/.test(text) && [exports.pad('a://b:c@d'), RegExp.$1, RegExp.$2, RegExp.$3, RegExp.lastMatch, RegExp.rightContext]",
    "console.log(lib.format('on yyyy-MM, é'))",
    ['pad'],
  )
  unchangedEsm('may forbid eval and deprecated APIs', 'export const f = () => 1', 'console.log(lib.f())', ['f'], {
    nodeArgs: ['--disallow-code-generation-from-strings', '--throw-deprecation', '--disable-proto=throw'],
  })
})

// Node 20 and 22 stop following links in `realpathSync` while the last thing stat-ed was a pipe or a socket.
describe('a linked package still loads by its real path', { skip: process.platform === 'win32' }, () => {
  const LINKED = { 'src/lib.cjs': 'exports.f = () => {}', 'store/linked/index.js': 'exports.file = __filename' }
  const ENTRIES = {
    'app.cjs': "require('./src/lib.cjs').f(); require('fs').writeFileSync('found', require('linked').file)",
    'app.mjs':
      "import fs from 'node:fs'; import './src/lib.cjs'; fs.writeFileSync('found', String((await import('linked')).file))",
  }
  const STALE_SOCKET = `const folder = require('os').tmpdir() + '/tracer-' + process.geteuid()
    require('fs').mkdirSync(folder, { mode: 0o700, recursive: true })
    require('child_process').execFileSync('mkfifo', [folder + '/' + process.pid + '.sock'])`
  const CAUSES = {
    'an output on a pipe': [{ outputs: [{ type: 'summary' }] }, ''],
    'a leftover at the control address': [{ control: 'observe', outputs: [] }, STALE_SOCKET],
  }
  for (const [cause, [config, setUp]] of Object.entries(CAUSES)) {
    for (const [entry, code] of Object.entries(ENTRIES)) {
      test(`in ${entry}, after ${cause}`, async (t) => {
        const app = new App(t, { [entry]: code, ...LINKED, 'set-up.cjs': setUp }, config)
        app.link('node_modules/linked', 'store/linked')
        fs.mkdirSync(app.path('tmp'))
        const options = { flag: '--require', env: { TMPDIR: app.path('tmp') } }
        const { exit, stderr } = await app.traced({ ...options, nodeArgs: ['--import', './set-up.cjs'] })
        assert.equal(exit, 0, stderr)
        assert.equal(app.read('found'), app.path('store/linked/index.js'))
      })
    }
  }
})
