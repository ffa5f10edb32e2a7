// `tracer run --hot` with real processes: the ways to save, to restart and to load. What an edit may change is tested beside this.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import path from 'node:path'
import { describe, test } from 'node:test'
import { App, jsonLines, nodeMajor, project, until } from '../support/app.mjs'
import { following, startHot, ticker } from '../support/hot.mjs'

const LIB = "const RATE = 1\nlet first\nexports.ask = () => { first ??= 'kept'; return 'old ' + first + RATE }"
const FILES = { 'app.cjs': `const { ask } = require('./src/lib.cjs')\n${ticker()}`, 'src/lib.cjs': LIB }
const NEW = { "'old '": "'new '", "'kept'": "'lost'" }
const APPLIED = 'applied in place: src/lib.cjs (changed ask)'
const skip = process.platform === 'win32'

describe('saves', { concurrency: 2, skip }, () => {
  test('come in many ways, and none restarts the app', async (t) => {
    const { app, gives, says, edit } = startHot(t, FILES)
    const file = app.path('src/lib.cjs')
    const giving = (word) => LIB.replace("'old '", `'${word} '`)
    const pid = await gives('old kept1')
    async function expectApplied(word) {
      // On a busy machine, the gap within a save can be long enough to earn a line.
      while ((await says()) !== APPLIED);
      assert.equal(await gives(`${word} kept1`), pid)
    }
    edit('src/lib.cjs', NEW)
    await expectApplied('new')

    fs.writeFileSync(file, giving('halves').slice(0, -9))
    await gives('new kept1')
    fs.appendFileSync(file, giving('halves').slice(-9))
    await expectApplied('halves')

    fs.rmSync(file)
    assert.equal(await says(), 'src/lib.cjs is gone; the app runs on with what it has loaded')
    fs.writeFileSync(file, giving('windows').replaceAll('\n', '\r\n'))
    await expectApplied('windows')

    fs.rmSync(app.path('src'), { recursive: true })
    app.write({ 'src/lib.cjs': giving('folder') })
    await expectApplied('folder')

    edit('src/lib.cjs', { 'let first': '// A comment.\nlet   first;' })
    assert.equal(await says(), 'no code has changed in src/lib.cjs')
    assert.equal(await gives('folder kept1'), pid)
  })

  test('wait while one file does not parse, and then go in together', async (t) => {
    const { gives, says, edit, rows } = startHot(t, {
      'app.mjs': `import { a } from './a.mjs'\nimport { b } from './b.mjs'\nconst ask = () => a() + b()\n${ticker()}`,
      'a.mjs': "export const a = () => 'a'",
      'b.mjs': "\nexport const b = () => 'b'",
    })
    const pid = await gives('ab')
    edit('b.mjs', { "'b'": "'B' + + ;" })
    edit('a.mjs', { "'a'": "'A'" })
    assert.match(await says(), /^not applied, since b\.mjs:2 does not parse: .*; the app runs on as it was$/)
    await gives('ab')
    edit('b.mjs', { ' + + ;': '' })
    assert.equal(await gives('AB'), pid)
    assert.deepEqual([...new Set(rows().map(({ answer }) => answer))], ['ab', 'AB'])
  })

  test('of data and of files that are left out restart, unless only their layout has changed', async (t) => {
    const { gives, says, edit } = startHot(t, {
      'app.cjs': `const { word } = require('./data.json'), other = require('./other.cjs'), ask = () => word + other()\n${ticker()}`,
      'data.json': '{ "word": "a" }',
      'other.cjs': 'module.exports = () => 1',
      'tracer.config.json': '{ "exclude": ["other.cjs"] }',
    })
    await gives('a1')
    edit('data.json', { ' }': ',\n\n}' })
    assert.match(await says(), /^not applied, since data\.json:3 does not parse/)
    edit('data.json', { ',': '' })
    assert.equal(await says(), 'no code has changed in data.json')
    edit('data.json', { '"a"': '"b"' })
    assert.equal(await says(), 'restarting, since data.json has changed, and is data')
    const pid = await gives('b1')
    edit('other.cjs', { module: '// A comment.\nmodule' })
    assert.deepEqual([await says(), await gives('b1')], ['no code has changed in other.cjs', pid])
    edit('other.cjs', { '=> 1': '=> 2' })
    assert.equal(await says(), 'restarting, since other.cjs has changed, and is not editable')
    await gives('b2')
  })
})

describe('restarts', { concurrency: 2, skip }, () => {
  test('end the old app whole, even if it ignores signals, and the trace has both runs', async (t) => {
    const files = { ...FILES, 'app.cjs': `process.on('SIGINT', () => {})\n${FILES['app.cjs']}` }
    const { app, gives, says, edit } = startHot(t, files, [
      '--out',
      'trace.jsonl',
      '--',
      'sh',
      '-c',
      `"${process.execPath}" app.cjs; true`,
    ])
    const pid = await gives('old kept1')
    edit('src/lib.cjs', { 'RATE = 1': 'RATE = 2' })
    assert.equal(await says(), 'restarting, since src/lib.cjs:1 changes a statement at the top level')
    const next = await gives('old kept2')
    assert.ok(!fs.existsSync(`/proc/${pid}/cwd`))
    await until(() => [pid, next].every((each) => app.read('trace.jsonl').includes(`"pid":${each}`)), 'the records')
  })

  test('follow a crash at the next save, also of a file that was missing', async (t) => {
    const { app, gives, says, edit, child, ended } = startHot(t, { ...FILES, 'src/lib.cjs': `${LIB}(` })
    const ENDED = 'the app has ended with code 1; the next save starts it again'
    assert.match(await says(), /^src\/lib\.cjs is not traced/)
    assert.equal(await says(), ENDED)
    edit('src/lib.cjs', { '}(': "}\nrequire('./missing.cjs')" })
    assert.deepEqual([await says(), await says()], ['restarting, since src/lib.cjs was saved', ENDED])
    app.write({ 'src/missing.cjs': '' })
    await gives('old kept1')
    child.kill('SIGTERM')
    assert.equal((await ended).exit, 'SIGTERM')
  })

  test('rescue an app that is stuck in a loop', async (t) => {
    const { gives, says, edit, output } = startHot(t, FILES)
    await gives('old kept1')
    edit('src/lib.cjs', { 'first ??=': "process.stderr.write('stuck\\n'); for (;;); first ??=" })
    await until(() => output.stderr.includes('stuck\n'), 'the loop')
    edit('src/lib.cjs', { 'for (;;);': '', ...NEW })
    assert.deepEqual(
      [await says(), await says()],
      [APPLIED, 'restarting, since a thread of the app has not answered for 3 s'],
    )
    await gives('new lost1')
  })

  test('come for what a server did before its first request, and not for its handlers', async (t) => {
    const server = `const routes = {}
      async function start() { await new Promise((done) => setTimeout(done, 10)); add(); listen() }
      function add() { routes['/'] = () => String('old') }
      function listen() {
        require('node:http').createServer((request, response) => response.end(routes[request.url]()))
          .listen(0, '127.0.0.1', function () { console.log('port', this.address().port) })
      }
      start()`
    const { says, edit, output } = startHot(t, { 'app.cjs': server })
    const ports = () => output.stdout.match(/\d+/g) ?? []
    const get = async (route) => (await fetch(`http://127.0.0.1:${ports().at(-1)}${route}`)).text()
    await until(() => ports().length === 1, 'the server')
    assert.equal(await get('/'), 'old')
    edit('app.cjs', { "'old'": "'new'" })
    assert.deepEqual([await says(), await get('/')], ['applied in place: app.cjs (changed add.routes./)', 'new'])
    edit('app.cjs', { 'add() {': "add() { routes['/b'] = () => 'b';" })
    assert.equal(await says(), 'restarting, since app.cjs:3 changes add, which ran only while the app was starting')
    await until(() => ports().length === 2, 'the second server')
    assert.equal(await get('/b'), 'b')
  })

  test('come when a closure that cannot follow the edit is called', async (t) => {
    const lib = `function make() { return () => String('old') }
      let kept
      exports.ask = () => { const fresh = make(); return (kept ??= fresh)() }`
    const { gives, says, edit } = startHot(t, { ...FILES, 'src/lib.cjs': lib })
    await gives('old')
    edit('src/lib.cjs', { "{ return () => String('old')": "{ const word = 'new'; return () => String(word)" })
    await says()
    assert.equal(
      await says(),
      'restarting, since a closure of src/lib.cjs#make.anonymous from before the edit has no word',
    )
    await gives('new')
  })
})

describe('every thread follows', { concurrency: 2, skip }, () => {
  for (const [name, start] of Object.entries({
    'in a cluster':
      "const cluster = require('node:cluster'), who = process.env.WHO\nif (!who) for (const WHO of 'ab') cluster.fork({ WHO })",
    'among workers':
      "const { Worker, workerData: who } = require('node:worker_threads')\nif (!who) for (const workerData of 'ab') new Worker(__filename, { workerData })",
  })) {
    test(name, async (t) => {
      const main = `${start}\nelse import('./lib.mjs').then(({ ask }) => ${ticker('who')})`
      const { gives, says, edit } = startHot(t, {
        'app.cjs': main,
        'lib.mjs': LIB.replace('exports.ask', 'export const ask'),
      })
      const both = async (answer) => [await gives(answer, 'a'), await gives(answer, 'b')]
      const pids = await both('old kept1')
      edit('lib.mjs', NEW)
      assert.deepEqual([await both('new kept1'), await says()], [pids, 'applied in place: lib.mjs (changed ask)'])
      edit('lib.mjs', { 'RATE = 1': 'RATE = 2' })
      await both('new lost2')
      await until(() => pids.every((pid) => !fs.existsSync(`/proc/${pid}/cwd`)), 'the old processes to end')
    })
  }
})

describe('TypeScript', { concurrency: 2, skip }, () => {
  const SOURCES = (ending) => ({
    [`src/app.${ending}`]: `import { ask } from './lib.${ending}'\n${ticker()}`,
    [`src/lib.${ending}`]: `import { unit } from './dep.${ending}'
interface Item { cents: number }
const where = (): string => /lib\\.[cm]?ts:\\d+/.exec(new Error().stack as string)![0]
class Cart {
  items: Item[] = []
  total(): string { if (this.items.length === 0) this.items.push({ cents: 1 }); return this.items[0].cents + unit() }
}
const cart = new Cart(), label = () => unit()
export const ask = async (): Promise<string> => cart.total()`,
    [`src/dep.${ending}`]: "export function unit(): string { return 'c' }",
  })

  async function editsApply({ gives, says, edit }, ending, build = async () => {}) {
    const [lib, dep] = [`src/lib.${ending}`, `src/dep.${ending}`]
    const pid = await gives('1c')
    edit(dep, {
      export: 'export const FEE: number = 5\nexport function twice(n: number): number { return 2 * n }\nexport',
    })
    await build()
    assert.match(await says(), /^applied in place: src\/dep\.\w+ \(added (FEE, twice|twice, FEE)\)$/)
    edit(lib, {
      '{ unit }': '{ FEE, twice, unit }',
      'interface Item': "import { sep } from 'node:path'\n\ninterface Item",
      '{ cents: 1 }': '{ cents: 9 }',
      '  total()': '  fee(): string { return twice(FEE) + sep }\n  total()',
      '+ unit()': '+ label() + this.fee()',
      '=> unit()': '=> unit().concat()',
    })
    await build()
    assert.equal(await gives('1c10/'), pid)
    edit(lib, { '=> cart.total()': "=>\n  where() + ' ' + /lib\\.[cm]?ts:\\d+/.exec(new Error().stack as string)" })
    await build()
    assert.equal(await gives(`lib.${ending}:5 lib.${ending}:13`), pid)
    await Promise.all([says(), says()])
    edit(lib, { 'export const ask': 'const other = cart.total(); export const ask', 'where() +': "'restarted' +" })
    await build()
    assert.match(await says(), new RegExp(`^restarting, since ${lib}:12 adds`))
    await gives(/^restarted/)
  }

  for (const type of ['module', 'commonjs']) {
    test(`under tsx, with type ${type}`, async (t) => {
      const files = { ...SOURCES('ts'), 'package.json': JSON.stringify({ type }) }
      const hot = startHot(t, files, ['--quiet', '--', process.execPath, '--import', 'tsx', 'src/app.ts'], ['tsx'])
      await editsApply(hot, 'ts')
      hot.edit('src/lib.ts', { 'class Cart {': 'class Cart {{' })
      assert.match(await hot.says(), /^not applied, since src\/lib\.ts:6 does not parse: \w/)
    })
  }

  test('whose types Node strips', { skip: nodeMajor < 24 }, async (t) => {
    const hot = startHot(t, SOURCES('mts'), ['--quiet', '--', process.execPath, '--no-warnings', 'src/app.mts'])
    await editsApply(hot, 'mts')
    hot.edit('src/lib.mts', { 'class Cart {': 'class Cart {{' })
    assert.match(await hot.says(), /^not applied, since src\/lib\.mts:6 does not parse: \w/)
  })

  for (const mapping of ['--enable-source-maps', '--require=source-map-support/register'])
    test(`in tsc's output, with async functions lowered and ${mapping}`, async (t) => {
      const app = new App(t, SOURCES('ts'), null, ['source-map-support'])
      const flags =
        '--noCheck --sourceMap --rewriteRelativeImportExtensions --module commonjs --target es2016 --outDir dist src/app.ts'
      const build = () => app.node([path.join(project, 'node_modules/typescript/bin/tsc'), ...flags.split(' ')])
      await build()
      const running = app.startCli(['run', '--hot', '--quiet', '--', process.execPath, mapping, 'dist/app.js'])
      const hot = following(app, running)
      await editsApply(hot, 'ts', build)
      hot.edit('src/lib.ts', { "'restarted'": "'restarted" })
      await build()
      assert.match(await hot.says(), /^not applied, since src\/lib\.ts:13 does not parse/)
    })
})

test('--quiet prints no calls, and the findings at the end, also with a config and --out', async (t) => {
  const app = new App(t, { 'app.cjs': "function fail() { throw new Error('no cart') }\nfail()" }, null)
  for (const args of [[], ['--out', 'trace.jsonl']]) {
    const { stdout, stderr, exit } = await app.cli('run', '--quiet', ...args, 'app.cjs')
    assert.deepEqual([exit, stdout], [1, ''])
    assert.match(stderr, /tracer: 1 finding in this run\n\n1\. error .*app\.cjs:1/)
    assert.doesNotMatch(stderr.split('tracer: 1 finding')[0], /fail\(\)\s.*(ms|µs)/)
    app.write({ 'tracer.config.json': '{ "deep": true }' })
  }
  assert.ok(jsonLines(app.read('trace.jsonl')).some(({ name }) => name === 'fail'))
})
