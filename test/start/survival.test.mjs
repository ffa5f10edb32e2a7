// The app runs as it would, whatever it or its neighbours do to the process.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { App, appWithLibrary, nodeMajor, project, until } from '../support/app.mjs'
import { unchanged, unchangedCommonjs, unchangedEsm } from '../support/differential.mjs'

const FRAMES = 'console.log(lib.fail().stack.match(/\\w+\\.cjs:\\d+:\\d+|dist/g))'

describe('the app', { concurrency: 2 }, () => {
  unchangedCommonjs(
    'reads back the formatter that it set',
    'exports.fail = () => new Error()',
    `const mine = (_, frames) => frames.join(); Error.prepareStackTrace = mine; console.log(Error.prepareStackTrace === mine); ${FRAMES}`,
    ['fail'],
  )
  for (const change of [
    'delete Error.prepareStackTrace',
    "Object.defineProperty(Error, 'prepareStackTrace', { value: (_, frames) => frames.join(), configurable: true })",
  ])
    unchangedCommonjs(
      `sees its own frames after ${change}`,
      'exports.fail = () => new Error()',
      `${change}; ${FRAMES}`,
      ['fail'],
    )

  for (const before of [
    "Object.prototype.get = Object.prototype.toJSON = Array.prototype.toJSON = function () { return 'x' }",
    'for (const key of Object.keys(require.cache)) delete require.cache[key]',
  ]) {
    const code = `const textOf = Function.prototype.toString; ${before}\nconst { f } = require('./src/lib.cjs'); console.log(f([1]), textOf.call(f), typeof {}.get)`
    unchanged(`loads a module after ${before}`, { 'app.cjs': code, 'src/lib.cjs': 'exports.f = (list) => list[0]' }, [
      'f',
    ])
  }

  unchangedEsm(
    'keeps the identity of an alias, and of a function that a call has picked',
    'const table = {}; table[String(1)] = table.one = () => 1\nexport const one = table.one, pick = () => JSON.parse, own = () => setTimeout, picked = own(), read = () => table',
    'console.log(lib.one === lib.read().one, lib.picked === setTimeout, lib.one())',
    ['read'],
  )

  test('starts beside a loader that marks and wraps every URL', async (t) => {
    const hooks = `export async function resolve(specifier, context, next) {
        const found = await next(specifier, context), url = new URL(found.url)
        if (url.pathname.includes('/src/') && !context.parentURL.includes('agent=')) url.searchParams.set('agent', 1)
        return { ...found, url: url.href } }
      export function load(url, context, next) {
        if (!url.includes('agent=')) return next(url, context)
        const inner = new URL(url); inner.searchParams.delete('agent')
        return { shortCircuit: true, format: 'module', source: 'import { f as g } from "' + inner + '"; export const f = () => "agent " + g()' } }`
    const app = appWithLibrary(t, 'export const f = () => 1', 'console.log(lib.f())', {
      include: ['src/**#g', 'src/**#f'],
    })
    app.write({
      'hooks.mjs': hooks.replaceAll('agent=', 'iitm=').replaceAll("'agent'", "'iitm'"),
      'agent.mjs': "import { register } from 'node:module'; register('./hooks.mjs', import.meta.url)",
    })
    const [tracer, agent] = [
      ['--import', 'tracer/register'],
      ['--no-warnings', '--import', './agent.mjs'],
    ]
    for (const flags of [
      [...tracer, ...agent],
      [...agent, ...tracer],
    ]) {
      const { stdout, stderr } = await app.node([...flags, 'app.mjs'])
      assert.deepEqual([stdout, stderr], ['agent 1\n', ''])
    }
    assert.deepEqual(app.ids(), ['src/lib.mjs#f', 'src/lib.mjs#f'])
  })

  test("shows no line of the tracer's when it crashes", async (t) => {
    const { stderr } = await appWithLibrary(t, "exports.f = () => { throw new Error('no') }", 'lib.f()').traced()
    assert.match(stderr, /Error: no/)
    assert.doesNotMatch(stderr, /bundle|throw error/)
  })

  test('is traced under the permission model', async (t) => {
    const app = appWithLibrary(t, 'exports.f = () => 1', 'lib.f()')
    const allowed = [`--allow-fs-read=${app.dir}`, `--allow-fs-read=${project}`, `--allow-fs-write=${app.dir}`]
    const flags = ['--no-warnings', nodeMajor < 22 ? '--experimental-permission' : '--permission', ...allowed]
    const { stderr, exit } = await app.node([...flags, '-r', `${project}/register.cjs`, 'app.cjs'])
    assert.deepEqual([stderr, exit, app.ids()], ['', 0, ['src/lib.cjs#f']])
  })

  test('runs untraced, with one message, when the parser is not installed', async (t) => {
    const app = appWithLibrary(t, "exports.f = () => require('./other.cjs')", 'console.log(lib.f())', {}, ['shimmer'])
    app.write({ 'src/other.cjs': 'module.exports = 1' })
    fs.unlinkSync(app.path('node_modules/tracer'))
    for (const name of ['dist', 'package.json', 'tracer.schema.json', 'register.cjs', 'loader.mjs'])
      fs.cpSync(`${project}/${name}`, app.path(`node_modules/tracer/${name}`), { recursive: true })
    const { stdout, stderr } = await app.traced({ flag: '--require' })
    assert.equal(stdout, '1\n')
    assert.match(stderr, /^tracer: could not start: .*meriyah.*untraced\)\n$/)
  })

  test('has no call above what comes in over a connection', async (t) => {
    const library = "exports.boot = (server) => server.listen(0, '127.0.0.1')\nexports.handle = () => String(1)"
    const code = `const net = require('net'), server = net.createServer((peer) => peer.on('data', () => { peer.end(lib.handle()); server.close() }))
      lib.boot(server).on('listening', () => net.connect(server.address().port, '127.0.0.1').resume().write('x'))`
    const app = appWithLibrary(t, library, code)
    await app.run()
    assert.deepEqual(app.parentsOf('handle'), [null])
  })

  async function interrupted(t, rest) {
    const code = `async function stuck(lock) { await new Promise(() => {}) }\nfunction work() {}\nstuck('mine'); work(); setInterval(() => {}, 1000); ${rest}`
    const app = new App(t, { 'app.js': code }, null)
    const { child, output, ended } = app.startCli(['run', '--summary', '--out', 'trace.jsonl', 'app.js'])
    await until(() => output.stdout, 'the app')
    child.kill('SIGINT')
    return {
      ...(await ended),
      pending: app.calls().filter(({ name, outcome }) => name === 'stuck' && outcome === 'pending'),
    }
  }

  test('leaves its stuck calls and its summary at Ctrl-C, and sees no listener', async (t) => {
    const { stdout, stderr, exit, pending } = await interrupted(t, "console.log(process.listenerCount('SIGINT'))")
    assert.deepEqual([stdout, exit, pending.map(({ args }) => args)], ['0\n', 'SIGINT', [['mine']]])
    assert.match(stderr, /#work/)
  })

  test('ends at Ctrl-C while it spins', async (t) => {
    assert.equal((await interrupted(t, "require('fs').writeSync(1, 'up'); for (;;);")).exit, 'SIGINT')
  })

  test('ends as its own listener decides', async (t) => {
    const again = "process.once('SIGINT', () => process.kill(process.pid, 'SIGINT')); console.log('up')"
    const { exit, pending } = await interrupted(t, again)
    assert.deepEqual([exit, pending.length], ['SIGINT', 1])
    assert.equal(
      (await interrupted(t, "process.on('SIGINT', () => setTimeout(process.exit, 1200, 5)); console.log('up')")).exit,
      5,
    )
  })
})
