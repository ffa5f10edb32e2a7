// What `pending` says of a blocked process, of routes, and of what it cannot know.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { transformSync } from 'esbuild'
import { App, appWithLibrary } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const LIB = `interface Unused {
  text: string
}
function validate(text: string) {
  console.log('blocked')
  return /^(a+)+$/.test(text)
}
export function handle() {
  return !validate('a'.repeat(60) + '!')
}`
const { code } = transformSync(LIB, { loader: 'ts', format: 'cjs', sourcemap: 'inline', sourcefile: 'lib.ts' })
const BLOCKED = { 'app.cjs': "const lib = require('./src/lib.cjs')\nlib.handle()", 'src/lib.cjs': code }

describe('pending', { concurrency: 2, skip: process.platform === 'win32' }, () => {
  for (const [name, config] of Object.entries({
    recorded: { deep: true },
    dormant: { deep: true, enabled: false },
    wrapped: {},
  })) {
    test(`names the original line that blocks a process whose calls are ${name}`, async (t) => {
      const { cli, pid } = await startLive(new App(t, BLOCKED, { outputs: [], control: 'observe', ...config }))
      const { stdout, stderr } = await cli('pending')
      assert.deepEqual(
        stdout.split('\n').slice(0, 3),
        [
          `process ${pid} is blocked in validate  src/lib.ts:6`,
          '  called by handle  src/lib.ts:9',
          '  called by (top level)  app.cjs:2',
        ],
        stderr,
      )
      assert.equal(/handle\(\) … pending/.test(stdout), name !== 'dormant')
    })
  }

  test('leaves a blocked app to run on and end, with no sign of the watchdog', async (t) => {
    const main = `process.on('worker', () => console.log('worker')); console.log('up'); lib.wait(); console.log('done')`
    const library = "exports.wait = () => { while (!require('fs').existsSync('go')); }"
    const app = appWithLibrary(t, library, main, { control: 'observe' })
    const { rows, ended, socket } = await startLive(app)
    assert.equal((await rows('pending'))[0].stack[0].name, 'wait')
    app.write({ go: '' })
    assert.deepEqual(await ended, { stdout: 'up\ndone\n', stderr: '', exit: 0 })
    assert.deepEqual(
      app.calls().map(({ outcome }) => outcome),
      ['return'],
    )
    assert.ok(!app.exists(socket.slice(app.dir.length).replace(/sock$/, 'stack')))
  })

  test('shows the route of an unfinished request', async (t) => {
    const main = `const server = require('express')().get('/orders/:id', () => { lib.hang(); console.log('hung') })
      .listen(0, '127.0.0.1', () => require('http').get('http://127.0.0.1:' + server.address().port + '/orders/7'))`
    const config = { http: true, control: 'observe' }
    const { cli } = await startLive(
      appWithLibrary(t, 'exports.hang = () => new Promise(() => {})', main, config, ['express']),
    )
    const { stdout, stderr } = await cli('pending')
    assert.match(stdout, /GET \/orders\/:id\(.*pending.*\n.*hang\(\).* in GET \/orders\/:id #\d/)
    assert.equal(stderr, '')
  })

  for (const [config, note] of [
    [{ http: false }, /"http" is off, so requests are not known/],
    [
      { http: true, sample: 0.5 },
      /"sample": 0.5, every unfinished request and statement is known, but only the functions/,
    ],
  ]) {
    test(`says what it cannot know with ${JSON.stringify(config)}`, async (t) => {
      const app = appWithLibrary(t, 'exports.f = () => 1', "console.log('up'); process.stdin.resume()", {
        control: 'observe',
        ...config,
      })
      assert.match((await (await startLive(app)).cli('pending')).stderr, note)
    })
  }
})
