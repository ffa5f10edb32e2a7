import assert from 'node:assert/strict'
import { test } from 'node:test'
import { parseSelector } from '../../dist/config/selector.js'
import { App, appWithLibrary, project } from '../support/app.mjs'

test('what each selector matches', () => {
  const table = [
    ['**', ['a.js#f', '.hidden/b.js#f'], ['node_modules/pg/a.js#f', 'node:fs#open', '../a.js#f']],
    ['./src/', ['src/a/b.js#f'], ['srcs/a.js#f', 'node_modules/src/a.js#f']],
    ['src', ['src/a.js#f'], ['node_modules/src/a.js#f']],
    ['src/*', ['src/a.js#f'], ['src/a/b.js#f']],
    ['**/*.service.js', ['a/b.service.js#f'], ['node_modules/x/b.service.js#f']],
    ['app/(shop)/[id]', ['app/(shop)/[id]/page.js#f'], ['app/other/page.js#f']],
    ['**/(shop)/**/*.js', ['app/(shop)/a/b.js#f'], ['app/shop/a/b.js#f']],
    ['**/[...slug]/*.js', ['app/[...slug]/a.js#f'], ['app/s/a.js#f']],
    ['src/[a-c]*.js', ['src/b1.js#f'], ['src/d.js#f']],
    ['#get(*)', ['a.js#get(/users/:id)'], ['a.js#getter']],
    ['pg', ['node_modules/pg/lib/a.js#f'], ['node_modules/pg-pool/a.js#f']],
    ['@scope/*', ['node_modules/@scope/lib/dist/a.js#f'], ['node_modules/@other/lib/a.js#f']],
    ['node_modules/@aws-sdk/**', ['node_modules/@aws-sdk/s3/a.js#f'], ['src/a.js#f']],
    ['node_modules/pg-*', ['node_modules/pg-pool/lib/a.js#f'], ['node_modules/pg/a.js#f']],
    ['node:fs#read*', ['node:fs#readFile'], ['node:fs#open', 'node:fs/promises#readFile']],
    ['pg#Client.{query,connect}', ['node_modules/pg/a.js#Client.query'], ['node_modules/pg/a.js#Client.end']],
    ['#*._*', ['node_modules/pg/a.js#Client._end'], ['a.js#_end']],
  ]
  for (const [text, matched, unmatched] of table) {
    const { matches } = parseSelector(text, project)
    assert.deepEqual(
      [...matched, ...unmatched].filter((id) => matches(...id.split('#'))),
      matched,
      text,
    )
  }
})

test('a dependency has one id, wherever the package manager put it', async (t) => {
  const store = 'app/node_modules/.pnpm/stored@1.0.0/node_modules/stored'
  const app = new App(t, {
    'app/main.cjs': "for (const name of ['stored', '@team/linked', 'outer', 'unnamed']) require(name).f()",
    'app/tracer.config.json': JSON.stringify({
      include: ['**', 'stored', '@team/linked', 'inner'],
      outputs: [{ type: 'jsonl' }],
    }),
    [`${store}/index.js`]: 'exports.f = () => 1',
    'packages/linked/package.json': '{ "name": "@team/linked", "main": "lib/main.js" }',
    'packages/linked/lib/package.json': '{ "type": "commonjs" }',
    'packages/linked/lib/main.js': 'exports.f = () => 2',
    'app/node_modules/outer/index.js': "exports.f = () => require('inner').f()",
    'app/node_modules/outer/node_modules/inner/index.js': 'exports.f = () => 3',
    'app/node_modules/unnamed/index.js': 'exports.f = () => 4',
  })
  app.link('app/node_modules/stored', store)
  app.link('app/node_modules/@team/linked', 'packages/linked')
  const options = { cwd: app.path('app') }
  await app.node(['--import', 'tracer/register', 'main.cjs'], options)
  const modules = ['stored/index.js', '@team/linked/lib/main.js', 'inner/index.js']
  assert.deepEqual(
    app.ids('app/trace.jsonl'),
    modules.map((module) => `node_modules/${module}#f`),
  )
  const { stdout } = await app.startCli(['check'], options).ended
  for (const module of modules) assert.ok(stdout.includes(`node_modules/${module}: f`), stdout)
})

test('a built-in is traced by name, however it is loaded, and the tracer makes no calls of its own', async (t) => {
  const code = `import { existsSync } from 'node:fs'; import fs from 'fs'; import { EventEmitter } from 'node:events'
    existsSync('a'); fs.existsSync('b'); process.getBuiltinModule('fs').existsSync('c'); fs.writeSync(1, 'out'); new EventEmitter().setMaxListeners(3)`
  const app = new App(
    t,
    { 'app.mjs': code },
    { include: ['node:fs#{exists,write,fstat}Sync', 'node:events#*.setMaxListeners'] },
  )
  assert.equal(await app.run(), 'out')
  assert.deepEqual(
    app.calls().map(({ name, args }) => [name, args[0]]),
    [
      ['existsSync', 'a'],
      ['existsSync', 'b'],
      ['existsSync', 'c'],
      ['writeSync', 1],
      ['EventEmitter.setMaxListeners', 3],
    ],
  )
})

test('a library that the tracer uses itself is still traced for the app', async (t) => {
  const app = new App(
    t,
    { 'app.cjs': "require('picomatch/posix').scan('*.js')" },
    { include: ['picomatch#{scan,none}'] },
    ['picomatch'],
  )
  await app.run()
  assert.ok(app.named('scan').length > 0)
})

const NAMING = {
  'ES exports': [
    `function impl() {}; export { impl as run }; export default function main() {}
     export class Cart { add() {} static empty() {} }; export const api = { find() {}, users: { list: () => {} } }
     class Base { close() {} }; class Db extends Base { query() {} onData = () => {} }; export const db = new Db()`,
    'lib.run(); lib.default(); new lib.Cart().add(); lib.Cart.empty(); lib.api.find(); lib.api.users.list(); lib.db.query(); lib.db.close(); lib.db.onData()',
    ['run', 'main', 'Cart.add', 'Cart.empty', 'api.find', 'api.users.list', 'Db.query', 'Base.close', 'db.onData'],
  ],
  'a nameless default': ['export default () => {}', 'lib.default()', ['default']],
  'a function as module.exports': [
    'module.exports = function create() {}\nmodule.exports.helper = () => {}',
    'lib(); lib.helper()',
    ['create', 'helper'],
  ],
  'a class as module.exports': [
    'module.exports = class Queue { push() {} static of() {} }',
    'new lib().push(); lib.of()',
    ['Queue.push', 'Queue.of'],
  ],
  'prototypes filled in at run time': [
    "function Router() {}\nfor (const verb of ['get', 'put']) Router.prototype[verb] = function () {}\nexports.Router = Router",
    'lib.Router.prototype.put()',
    ['Router.put'],
  ],
  'a UMD bundle': [
    '(function (root, make) { module.exports = make() })(this, function () { function add() {} return { add } })',
    'lib.add()',
    ['add'],
  ],
  'functions made by a factory': [
    "import { promisify } from 'node:util'\nconst times = (n) => (m) => n * m\nexport const double = times(2), wait = promisify((done) => done())",
    'lib.double(1); await lib.wait()',
    ['double', 'wait'],
  ],
}
for (const [name, [library, code, names]] of Object.entries(NAMING)) {
  test(`names: ${name}`, async (t) => {
    const app = appWithLibrary(t, library, code)
    await app.run()
    assert.deepEqual(
      app.calls().map((call) => call.name),
      names,
    )
  })
}

test('exclude wins, and a module that passes a function on does not bring it back', async (t) => {
  const app = new App(
    t,
    {
      'app.cjs': "const all = require('./src/index.cjs'); all.shown(); all._hidden(); all.left(); all.join('a')",
      'src/index.cjs': "module.exports = { ...require('./a.cjs'), ...require('./b.cjs'), join: require('path').join }",
      'src/a.cjs': 'exports.shown = () => 1\nexports._hidden = () => 2',
      'src/b.cjs': 'exports.left = () => 3',
    },
    { exclude: ['src/a.cjs#_*', 'src/b.cjs'] },
  )
  await app.run()
  assert.deepEqual(app.ids(), ['src/a.cjs#shown'])
})

test('with every built-in traced, no output records its own work or feeds on it', async (t) => {
  const code = "require('./src/lib.cjs').f('é'); setTimeout(() => {}, 30)"
  const outputs = ['jsonl', 'tree', 'chrome', 'summary', 'prometheus', 'recorder'].map((type) => ({
    type,
    file: `out.${type}`,
  }))
  const app = new App(
    t,
    { 'app.cjs': code, 'src/lib.cjs': 'exports.f = (text) => text' },
    { include: ['src', 'node:*'], outputs, control: 'observe' },
  )
  await app.run({ flag: '--require' })
  const names = app.calls('out.jsonl').map(({ name }) => name)
  assert.ok(names.includes('setTimeout') && names.length < 1000, `${names.length} calls`)
  assert.deepEqual(
    names.filter((name) => /writeSync|rmSync|fstatSync|renameSync/.test(name)),
    [],
  )
})
