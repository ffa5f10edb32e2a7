import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, jsonLines, until } from '../support/app.mjs'

const FILES = {
  'app.cjs':
    "function main() { console.log(require('./src/lib.cjs').add(1, 2), process.argv.slice(2)); process.exitCode = 4 }\nmain()",
  'src/lib.cjs':
    'exports.add = (a, b) => a + b\nexports.old = function () { return arguments.callee }\nexports.Cart = class { total() {} }',
}

test('init writes a config that works, and never overwrites one', async (t) => {
  const app = new App(t, FILES, null)
  assert.equal((await app.cli('init')).exit, 0)
  const written = app.read('tracer.config.json')
  assert.ok(app.exists(JSON.parse(written).$schema))
  assert.match((await app.traced()).stderr, /add\(a=1, b=2\) → 3/)
  const again = await app.cli('init')
  assert.deepEqual([again.exit, app.read('tracer.config.json')], [1, written])
})

test("init names the app's own entry", async (t) => {
  for (const [manifest, entry] of [
    [{ main: 'index.js', scripts: { start: 'NODE_ENV=production node bin/www' } }, 'bin/www'],
    [{ main: 'index.js', scripts: { start: 'nest start' } }, 'index.js'],
    [{ main: 'gone.js' }, 'app.js'],
  ]) {
    const app = new App(t, { 'package.json': JSON.stringify(manifest), 'index.js': '', 'bin/www': '' }, null)
    assert.equal((await app.cli('init')).stdout.trim().split(' ').at(-1), entry)
  }
})

test('check says what each selector matches and what is skipped, and runs nothing', async (t) => {
  const app = new App(t, FILES, { include: ['src', 'scr/**', 'src#none', 'node:os#hostname'], exclude: ['#Cart.*'] })
  const { stdout, exit } = await app.cli('check')
  assert.equal(exit, 0)
  assert.deepEqual(stdout.trimEnd().split('\n').slice(1), [
    'include "src" matches 1 function in 1 module',
    '  src/lib.cjs: add',
    'include "scr/**" matches nothing',
    'include "src#none" matches nothing',
    'include "node:os#hostname" matches 1 function in 1 module',
    '  node:os: hostname',
    'exclude "#Cart.*" matches 1 function in 1 module',
    '  src/lib.cjs: Cart.total',
    'skipped src/lib.cjs#old: it reads arguments.callee, which a wrapper would change',
  ])
  assert.deepEqual(jsonLines((await app.cli('check', '--json')).stdout)[0].functions, ['src/lib.cjs#add'])
})

test('check refuses a missing plugin, and says how to select a function by name', async (t) => {
  const app = new App(t, { ...FILES, 'plugin.cjs': '' }, { include: ['add'], plugins: ['./plugin.cjs'] })
  assert.match((await app.cli('check')).stdout, /include "add" matches nothing; .* write "#add"/)
  app.configure({ editable: ['scr/**'] })
  assert.match((await app.cli('check')).stdout, /^editable "scr\/\*\*" matches nothing$/m)
  app.configure({ plugins: ['./plugin.cjs', './gone.mjs'] })
  const { stderr, exit } = await app.cli('check')
  assert.equal(exit, 2)
  assert.match(stderr, /the plugin \.\/gone\.mjs is no file or package/)
})

test('TRACER_DEBUG=1 prints routes, functions and skips', async (t) => {
  const { stderr } = await new App(t, FILES).traced({ env: { TRACER_DEBUG: '1' } })
  for (const line of [
    /src\/lib\.cjs: by its exports/,
    /wrapped src\/lib\.cjs#add/,
    /skipped src\/lib\.cjs#old: it reads/,
  ])
    assert.match(stderr, line)
})

test('run needs no config, sees inside the entry, and passes arguments and the exit code on', async (t) => {
  const { stdout, stderr, exit } = await new App(t, FILES, null).cli('run', 'app.cjs', '--help', '--out')
  assert.deepEqual([stdout, exit], ["3 [ '--help', '--out' ]\n", 4])
  assert.match(stderr, /┌ main\(\).*│ · add\(a=1, b=2\)/s)
})

test('run takes a command, selectors and a file', async (t) => {
  const app = new App(t, { ...FILES, 'package.json': '{ "scripts": { "start": "node app.cjs" } }' }, null)
  const { stderr, exit } = await app.cli(
    'run',
    '--exclude',
    '#main',
    '--out',
    'calls.jsonl',
    '--',
    'npm',
    'start',
    '--silent',
  )
  assert.deepEqual([stderr, exit, app.ids('calls.jsonl')], ['', 4, ['src/lib.cjs#add']])
})

test('run --out records under a dormant config, and replaces only the default tree', async (t) => {
  const outputs = [{ type: 'tree' }, { type: 'tree', file: 'tree.txt' }]
  const app = new App(t, FILES, { enabled: false, outputs })
  const { stderr } = await app.cli('run', '--out', 'calls.jsonl', 'app.cjs')
  assert.deepEqual([stderr, app.ids('calls.jsonl')], ['', ['src/lib.cjs#add']])
  assert.match(app.read('tree.txt'), /add\(a=1, b=2\)/)
})

test('run passes a signal on, and dies of it as the app does', { skip: process.platform === 'win32' }, async (t) => {
  const app = new App(
    t,
    { 'app.cjs': "function main() { console.log('up') }\nmain(); setTimeout(() => {}, 60000)" },
    null,
  )
  const { child, output, ended } = app.startCli(['run', 'app.cjs'])
  await until(() => output.stdout, 'the app')
  child.kill('SIGTERM')
  assert.equal((await ended).exit, 'SIGTERM')
})

test('every command has help, and bad usage exits with 2', async (t) => {
  const app = new App(t, FILES)
  const commands = [...(await app.cli('--help')).stdout.matchAll(/^ {2}(\w+) /gm)].map(([, name]) => name)
  assert.ok(commands.includes('check'))
  for (const name of commands)
    assert.match((await app.cli(name, '--help')).stdout, new RegExp(`^Usage: tracer ${name}`))
  const mistakes = [
    [['chek'], /did you mean "check"/],
    [['check', '--jsn'], /did you mean "--json"/],
    [['run'], /missing/],
    [['run', 'npm'], /tracer run -- npm/],
  ]
  for (const [args, message] of mistakes) {
    const { stderr, exit } = await app.cli(...args)
    assert.equal(exit, 2)
    assert.match(stderr, message)
  }
})
