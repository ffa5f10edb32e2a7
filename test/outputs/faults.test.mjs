import assert from 'node:assert/strict'
import fs from 'node:fs'
import { test } from 'node:test'
import { App, appWithLibrary, JSONL, jsonLines, until } from '../support/app.mjs'

const ECHO = 'exports.echo = (value) => value'
const MANY = "for (let i = 0; i < 60000; i++) lib.echo('x'.repeat(200)); console.error('end')"
const jsonl = (options) => ({ outputs: [{ ...JSONL, ...options }] })
const posixOnly = { skip: process.platform === 'win32' }

const ENDINGS = {
  'a normal end': ['', 0],
  'process.exit': ['process.exit(3)', 3],
  'a crash': ["throw new Error('crash')", 1],
  'a kill in the next turn': ["setImmediate(() => process.kill(process.pid, 'SIGKILL'))", 'SIGKILL'],
}
for (const [name, [ending, exit]] of Object.entries(ENDINGS)) {
  test(`no record is lost on ${name}`, async (t) => {
    const app = appWithLibrary(t, ECHO, `for (let i = 0; i < 1000; i++) lib.echo(i)\n${ending}`)
    assert.equal((await app.traced()).exit, exit)
    assert.equal(app.calls().length, 1000)
  })
}

test("calls in the app's exit listeners are recorded, and tracing keeps nothing alive", async (t) => {
  const code =
    "process.removeAllListeners('exit'); process.on('beforeExit', () => lib.echo('before')); process.on('exit', () => { lib.echo('exit'); process.exit() })"
  const app = appWithLibrary(t, ECHO, code)
  await app.run()
  assert.deepEqual(
    app.calls().map(({ result }) => result),
    ['before', 'exit'],
  )
})

test('a full disk is reported once', { skip: !fs.existsSync('/dev/full') }, async (t) => {
  const { stderr, exit } = await appWithLibrary(t, ECHO, MANY, jsonl({ file: '/dev/full' })).traced()
  assert.match(stderr, /^tracer: cannot write to \/dev\/full.*ENOSPC.*\nend\n$/)
  assert.equal(exit, 0)
})

test('a file that cannot be opened is reported, and other outputs go on', async (t) => {
  const app = appWithLibrary(t, ECHO, 'lib.echo(1)', {
    outputs: [{ type: 'jsonl', file: 'app.cjs/trace.jsonl' }, JSONL],
  })
  assert.match((await app.traced()).stderr, /^tracer: the jsonl output is off: .*app\.cjs.*\n$/)
  assert.equal(app.calls().length, 1)
})

test('a closed pipe is reported once', async (t) => {
  const { child, ended } = appWithLibrary(t, ECHO, MANY, jsonl({ file: '-' })).startTraced()
  child.stdout.destroy()
  const { stderr, exit } = await ended
  assert.match(stderr, /^tracer: cannot write to stdout.*\nend\n$/)
  assert.equal(exit, 0)
})

test('a reader that stalls gets whole lines and a count of the rest', posixOnly, async (t) => {
  // Using `process.stdout` makes the pipe non-blocking.
  const app = appWithLibrary(t, ECHO, `process.stdout; ${MANY}; process.stdin.resume()`, jsonl({ file: '-' }))
  const { child, output, ended } = app.startTraced()
  child.stdout.pause()
  await until(() => output.stderr, 'the app to finish its calls')
  child.stdout.resume()
  child.stdin.end()
  const lines = jsonLines((await ended).stdout)
  const dropped = lines.reduce((sum, { count = 0 }) => sum + count, 0)
  assert.ok(dropped > 0)
  assert.equal(lines.filter(({ type }) => type === 'call').length + dropped, 60_000)
})

test('at maxBytes the file stops, says so and counts the rest', async (t) => {
  const app = appWithLibrary(t, ECHO, MANY, jsonl({ maxBytes: 5000 }))
  assert.match((await app.traced()).stderr, /^tracer: .*has reached maxBytes \(5000\).*\nend\n$/)
  assert.ok(fs.statSync(app.path(JSONL.file)).size <= 5000)
  assert.equal(app.calls().length + jsonLines(app.read(JSONL.file)).at(-1).count, 60_000)
})

test('a trace file is for its owner only, and half a line in it spoils no other', posixOnly, async (t) => {
  const app = appWithLibrary(t, ECHO, 'lib.echo(1)')
  fs.writeFileSync(app.path(JSONL.file), '{"v":1,"ty', { mode: 0o644 })
  await app.run()
  assert.equal(fs.statSync(app.path(JSONL.file)).mode & 0o777, 0o600)
  assert.equal(JSON.parse(app.read(JSONL.file).split('\n')[1]).name, 'echo')
})

test('a module that cannot be wrapped is named, and runs as it is', async (t) => {
  const app = new App(t, {
    'app.cjs': "console.log(require('./src/clash.cjs').f(), require('./src/lib.cjs').echo(2))",
    'src/clash.cjs': 'const $tracer = 1\nexports.f = () => $tracer',
    'src/lib.cjs': ECHO,
  })
  const { stdout, stderr } = await app.traced()
  assert.equal(stdout, '1 2\n')
  assert.match(stderr, /^tracer: src\/clash\.cjs is not traced.*\n$/)
})
