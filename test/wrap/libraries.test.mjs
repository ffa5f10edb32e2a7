import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, jsonLines } from '../support/app.mjs'

const BASE = `const pause = () => new Promise((resolve) => setImmediate(resolve))
  exports.Client = class Client {
    #sent = 0
    async send(what) { await pause(); return this.encode(what) + ++this.#sent }
    encode(what) { return what + ':' }
  }`
const KIT = `class Users { list() { return ['ann'] } }
  class Shop extends Client { constructor() { super(); this.users = new Users() } }
  class Lazy extends Promise {
    static get [Symbol.species]() { return Promise }
    then(...callbacks) { return new Promise((resolve) => setImmediate(resolve, 'read')).then(...callbacks) }
  }
  const FIRST = (list) => list[0]
  function kit(url) { return kit.get(url) }
  kit.get = async (url) => { await null; return kit.parse(url) }
  kit.parse = (url) => 'got ' + url
  kit.each = async (list, visit) => { for (const item of list) { await null; visit(kit.parse(item)) } }
  kit.create = (base) => ({ post: (url) => kit.get(base + url) })
  kit.connect = async () => ({ close() { return 'closed' } })
  kit.fail = async () => { throw new Error('refused') }
  kit.lazy = () => new Lazy((resolve) => resolve())
  kit.same = (value) => value
  kit.auth = (...args) => args.length
  function isFirst(pick) { return pick === FIRST }`
const OTHERS = {
  'node_modules/base/index.js': BASE,
  'node_modules/other/index.js': "exports.Other = class Other extends require('base').Client {}",
  'node_modules/kit/pad.js': "module.exports = (text) => ' ' + text",
}
const PACKAGES = {
  CommonJS: {
    ...OTHERS,
    'node_modules/kit/index.js': `const { Client } = require('base')\n${KIT}
      module.exports = kit; module.exports.Shop = Shop; module.exports.FIRST = FIRST; module.exports.isFirst = isFirst`,
  },
  ESM: {
    ...OTHERS,
    'node_modules/kit/package.json': '{ "main": "index.mjs" }',
    'node_modules/kit/index.mjs': "export * from './kit.mjs'; export { default } from './kit.mjs'",
    'node_modules/kit/kit.mjs': `import { Client } from 'base'\n${KIT}\nexport { kit as default, Shop, FIRST, isFirst }`,
  },
}
const IMPORTS = "import kit, { Shop, FIRST, isFirst } from 'kit'\n"

const appWith = (t, files, config) => new App(t, files, { libraries: ['kit'], ...config })
const libraryCalls = (app) => app.calls().filter(({ module }) => module === 'node_modules/kit')
const namesIn = (app) => libraryCalls(app).map(({ name }) => name)

async function runsAsUntraced(app) {
  const [traced, untraced] = await Promise.all([app.traced(), app.untraced()])
  assert.deepEqual(traced, { ...untraced, stderr: '', exit: 0 })
}

for (const [format, files] of Object.entries(PACKAGES)) {
  test(`${format}: each of the app's calls is one record, under the app's name for it`, async (t) => {
    const code = `${IMPORTS}import pad from 'kit/pad.js'; import { Other } from 'other'
      console.log(await kit('/a'), await kit.get('/b'), await kit.create('/c').post('/d'), (await kit.connect()).close())
      const shop = new Shop()
      console.log(await shop.send('x'), shop.users.list(), await new Other().send('y'), pad('z'), await kit.lazy())
      await kit.fail().catch(() => {})
      kit.auth('hunter2hunter2')`
    const app = appWith(t, { 'app.mjs': code, ...files })
    await runsAsUntraced(app)
    assert.deepEqual(
      libraryCalls(app)
        .slice(0, -1)
        .filter(({ name }) => name !== 'kit.create' && name !== 'kit.connect')
        .map(({ name, result, error }) => [name, result ?? error.message]),
      [
        ['kit', 'got /a'],
        ['kit.get', 'got /b'],
        ['kit.create().post', 'got /c/d'],
        ['kit.connect().close', 'closed'],
        ['Shop.send', 'x:1'],
        ['Shop.users.list', ['ann']],
        ['pad', ' z'],
        ['kit.lazy', 'read'],
        ['kit.fail', 'refused'],
      ],
    )
    assert.doesNotMatch(app.read('trace.jsonl'), /hunter2/)
  })

  test(`${format}: the app's callbacks and their calls are recorded, and only those are advised`, async (t) => {
    const code = `${IMPORTS}import { around } from 'tracer'
      around('kit#kit.parse', (call, proceed) => proceed().toUpperCase())
      function visit(text) { console.log(text, kit.parse('mine')) }
      await kit.each(['inner'], visit)`
    const app = appWith(t, { 'src/app.mjs': code, ...files }, { deep: ['#visit'] })
    assert.equal(await app.run(), 'got inner GOT MINE\n')
    assert.deepEqual(namesIn(app), ['kit.parse', 'kit.each'])
    assert.deepEqual([app.parentsOf('kit.parse'), app.parentsOf('visit')], [['visit'], ['kit.each']])
  })

  test(`${format}: identities hold, and the app's own values are left alone`, async (t) => {
    const code = `${IMPORTS}import { Client } from 'base'
      class Mine extends Shop { #own = 1; own() { return this.#own } }
      const mine = new Mine(), local = () => {}, { own } = Mine.prototype
      console.log(mine instanceof Shop, mine instanceof Client, new Shop().constructor === Shop, isFirst(FIRST))
      console.log(kit.same(mine).own === own, kit.same(local) === local, kit.same(kit) === kit, mine.own())
      console.log(kit.name, kit.length, String(kit.parse), await mine.send('x'))
      kit.same({ get trap() { console.log('a getter ran') } })`
    await runsAsUntraced(appWith(t, { 'app.mjs': code, ...files }))
  })

  test(`${format}: a package that is required`, async (t) => {
    const code =
      "const all = require('kit'), kit = all.default ?? all; kit.parse('a'); console.log(all === require('kit'))"
    const app = appWith(t, { 'app.cjs': code, ...files })
    assert.equal((await app.traced()).stdout, 'true\n')
    assert.deepEqual(namesIn(app), ['kit.parse'])
  })
}

const ORM = {
  'node_modules/kit/index.js': `class Row {
      static find() { return Object.assign(new this(), this._Author && { author: new this._Author() }) }
      static join(Other) {
        this.prototype['count' + Other.name] = function () { return 1 }
        this._Author = Other
      }
      drop() { return 'dropped' }
      plain() { return { ...this } }
    }
    class Files { drop() { return 'dropped' } }
    class Client { constructor() { this.files = new Files() } }
    const reply = { status() { return this }, send() {} }
    module.exports = { Row, Files, Client, reply: () => Object.create(reply), replies: { reply } }`,
}
const MODELS = `const kit = require('kit')
  class User extends kit.Row { own() {} }
  class Post extends kit.Row {}
  Post.join(User)\n`

test("an instance of the app's subclass goes by its class, whichever object holds it", async (t) => {
  const app = appWith(t, {
    'app.cjs': `${MODELS}Post.find().author.drop(); Post.find().plain().author.drop(); User.find().drop()`,
    ...ORM,
  })
  await runsAsUntraced(app)
  assert.deepEqual(
    namesIn(app).filter((name) => name.endsWith('drop')),
    ['Row.drop', 'Row.drop', 'Row.drop'],
  )
})

test("methods that a package has put on the app's subclass are recorded, and the app's own are not", async (t) => {
  const app = appWith(t, { 'app.cjs': `${MODELS}console.log(Post.find().countUser()); User.find().own()`, ...ORM })
  await runsAsUntraced(app)
  assert.deepEqual(
    namesIn(app).filter((name) => !/join|find/.test(name)),
    ['Row.countUser'],
  )
})

test('an object keeps its name when its method returns it', async (t) => {
  const code = `const kit = require('kit'), reply = Object.create(kit.replies.reply)
    reply.send(); reply.status().send(); reply.send()`
  const app = appWith(t, { 'app.cjs': code, ...ORM })
  await runsAsUntraced(app)
  assert.deepEqual(
    namesIn(app),
    ['send', 'status', 'send', 'send'].map((key) => `kit.replies.reply.${key}`),
  )
})

test("advice and swaps on a class's method reach an instance that goes by its holder's name", async (t) => {
  const code = `const kit = require('kit'), { around, swap } = require('tracer')
    const { files } = new kit.Client()
    const remove = around('kit#*.drop', (call, proceed) => call.name + ' ' + proceed())
    console.log(files.drop()), remove()
    around('kit#Files.drop', (call, proceed) => 'guarded ' + proceed())
    console.log(files.drop(), new kit.Row().drop())
    const undo = swap('kit#Files.drop', () => 'swapped')
    console.log(files.drop()), undo()
    swap('kit#Client.files.drop', () => 'by path')
    console.log(files.drop(), new kit.Files().drop())`
  const app = appWith(t, { 'app.cjs': code, ...ORM })
  assert.deepEqual((await app.run()).trim().split('\n'), [
    'Client.files.drop dropped',
    'guarded dropped dropped',
    'guarded swapped',
    'guarded by path guarded dropped',
  ])
})

test("a decorator on a class's method runs once, and each name keeps the advice beneath it", async (t) => {
  const code = `const kit = require('kit'), { around, decorate } = require('tracer')
    const { files } = new kit.Client()
    files.drop()
    decorate('kit#Files.drop', (fn) => (console.log('made'), function () { return '[' + fn.call(this) + ']' }))
    around('kit#Client.files.drop', (call) => 'refused ' + call.name)
    console.log(files.drop(), new kit.Files().drop())`
  assert.equal(await appWith(t, { 'app.cjs': code, ...ORM }).run(), 'made\n[refused Client.files.drop] [dropped]\n')
})

test('an export that the package reassigns stays live', async (t) => {
  const app = appWith(t, {
    'app.mjs': "import { count, up } from 'kit'; up(); console.log(count)",
    'node_modules/kit/package.json': '{ "main": "index.mjs" }',
    'node_modules/kit/index.mjs': "export { count, up } from './count.mjs'",
    'node_modules/kit/count.mjs': 'export let count = 0; export function up() { count++ }',
  })
  await runsAsUntraced(app)
  assert.deepEqual(namesIn(app), ['up'])
})

test('getters, of exports and of classes, run only when the app reads them', async (t) => {
  const app = appWith(t, {
    'app.cjs': "const kit = require('kit'); console.log('loaded'); kit.open().files.read()",
    'node_modules/kit/index.js': `class Disk { get files() { console.log('files'); return { read() {} } } }
      const open = () => new Disk()
      Object.defineProperty(exports, 'open', { enumerable: true, get() { console.log('open'); return open } })`,
  })
  await runsAsUntraced(app)
  assert.deepEqual(namesIn(app), ['kit.open', 'Disk.files.read'])
})

test('frozen exports are traced, and stay frozen', async (t) => {
  const app = appWith(t, {
    'app.cjs': "const kit = require('kit'); console.log(kit.work(), Object.isFrozen(kit), Object.keys(kit))",
    'node_modules/kit/index.js': 'const kit = Object.freeze({ work() { return this === kit } }); module.exports = kit',
  })
  await runsAsUntraced(app)
  assert.deepEqual(namesIn(app), ['kit.work'])
})

test('a linked workspace package is a library too', async (t) => {
  const app = appWith(t, {
    'app.cjs': "require('kit').outer()",
    'packages/kit/package.json': '{ "name": "kit" }',
    'packages/kit/index.js': 'exports.outer = () => exports.inner(); exports.inner = () => 1',
  })
  app.link('node_modules/kit', 'packages/kit')
  await app.run()
  assert.deepEqual(namesIn(app), ['kit.outer'])
})

test('each library that gives no records gets a line', async (t) => {
  const files = {
    'app.cjs': "require('data'); require('frozen').tools.work(); require('kit').parse('a')",
    ...PACKAGES.CommonJS,
    'node_modules/data/index.js': 'exports.size = 1',
    'node_modules/frozen/index.js': 'exports.tools = Object.freeze({ work() {} })',
  }
  const { stderr } = await appWith(t, files, { libraries: ['kit', 'absent', 'data', 'frozen', 'other'] }).traced()
  for (const line of [
    /absent is not installed/,
    /data was loaded, but/,
    /frozen has frozen/,
    /other was not traced.*bundled/,
  ])
    assert.match(stderr, line)
  assert.doesNotMatch(stderr, /library kit/)
})

test('tracer run takes --library, and tracer check finds the packages', async (t) => {
  const app = appWith(t, { 'app.cjs': "require('kit').parse('a')", ...PACKAGES.CommonJS }, { libraries: ['absent'] })
  await app.cli('run', '--library', 'kit', '--library', 'other', 'app.cjs')
  assert.deepEqual(namesIn(app), ['kit.parse'])
  assert.deepEqual(jsonLines((await app.cli('check', '--json')).stdout).at(-1), { library: 'absent', folder: null })
  assert.match((await app.cli('run', '--library', './kit', 'app.cjs')).stderr, /a package's name/)
})

test('the password that a hashing package is given is hidden, whatever that calls it', async (t) => {
  const files = {
    'app.cjs': `const bcrypt = require('bcryptjs'), argon2 = require('argon2')
      bcrypt.hashSync('first-plain', 10); bcrypt.compare('second-plain', 'x'); argon2.verify('x', 'third-plain')`,
    'node_modules/bcryptjs/index.js': 'exports.hashSync = (s, rounds) => rounds; exports.compare = (s, hash) => true',
    'node_modules/argon2/index.js': 'exports.verify = (digest, plain) => true',
  }
  const app = new App(t, files, { include: [], libraries: ['bcryptjs', 'argon2'] })
  await app.traced()
  assert.doesNotMatch(app.read('trace.jsonl'), /-plain/)
  assert.equal(app.calls().length, 3)
  assert.equal(app.calls()[0].args[1], 10)
})
