// Who may use the control socket, and what a bad client can do to the app.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import fs from 'node:fs'
import net from 'node:net'
import { describe, test } from 'node:test'
import { appWithLibrary, jsonLines, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const APP = "console.log('up'); process.stdin.on('data', (code) => { eval(String(code)); console.log('done') })"
const appWith = (t, control) =>
  appWithLibrary(t, 'exports.echo = (value) => value', APP, { enabled: false, outputs: [], control })

function connect(t, path) {
  const socket = net.connect(path).on('error', () => {})
  const client = { socket, text: '' }
  socket.setEncoding('utf8').on('data', (text) => {
    client.text += text
  })
  t.after(() => socket.destroy())
  return client
}

describe('the control socket', { concurrency: 2, skip: process.platform === 'win32' }, () => {
  test('is off by default', async (t) => {
    const { cli, socket } = await startLive(appWith(t, undefined))
    const { stderr, exit } = await cli('list')
    assert.deepEqual([exit, fs.existsSync(socket)], [1, false])
    assert.match(stderr, /"control": "observe"/)
  })

  test('under observe, runs no code', async (t) => {
    const app = appWith(t, 'observe')
    app.write({ 'fix.cjs': "console.log('loaded'); module.exports = () => 1" })
    const { cli, output } = await startLive(app)
    assert.match((await cli('swap', '#echo', 'fix.cjs')).stderr, /needs "control": "modify"/)
    assert.equal(output.stdout, 'up\n')
  })

  test('keeps nothing alive, even with a client, and is gone after the exit', async (t) => {
    const { child, ended, startCli, socket } = await startLive(appWith(t, 'observe'))
    const watcher = startCli('watch', '#echo')
    await until(() => child.stdin.write('lib.echo(1);') && watcher.output.stdout, 'the watcher')
    child.stdin.end()
    assert.deepEqual([(await ended).exit, (await watcher.ended).exit, fs.existsSync(socket)], [0, 0, false])
  })

  test('of a killed process is cleared by ps', async (t) => {
    const { child, ended, rows, socket, pid } = await startLive(appWith(t, 'observe'))
    child.kill('SIGKILL')
    await ended
    assert.ok(fs.existsSync(socket))
    assert.ok(!(await rows('ps')).some((row) => `${row.pid}` === pid) && !fs.existsSync(socket))
  })

  test('is for its owner only, and both ends refuse a folder that others can enter', async (t) => {
    const app = appWith(t, 'observe')
    const { socket, cli } = await startLive(app)
    const folder = socket.replace(/\/[^/]*$/, '')
    assert.deepEqual(
      [folder, socket].map((path) => fs.statSync(path).mode & 0o777),
      [0o700, 0o600],
    )
    fs.chmodSync(folder, 0o755)
    assert.match((await cli('list')).stderr, /mode 700/)
    const second = await startLive(app)
    await until(() => /mode 700/.test(second.output.stderr), 'the refusal')
    assert.ok(!fs.existsSync(second.socket))
  })

  test('refuses another user', { skip: process.getuid?.() !== 0 && 'only root can be another user' }, async (t) => {
    const app = appWith(t, 'modify')
    fs.chmodSync(app.dir, 0o755)
    const { socket } = await startLive(app)
    const attempt = `process.setuid(65534); require('net').connect(${JSON.stringify(socket)}).on('error', (error) => console.log(error.code)).on('connect', () => process.exit())`
    assert.equal((await app.node(['-e', attempt])).stdout, 'EACCES\n')
  })

  test('refuses malformed and oversized requests, and clients past the limit', async (t) => {
    const { socket, cli, output } = await startLive(appWith(t, 'modify'))
    const requests = [
      'nonsense\n',
      'null\n',
      '{"command":"constructor"}\n',
      '{"command":"watch","match":7}\n',
      '{"command":"watch"}\n',
      '{"command":"swap"}\n',
      '{"command":"enable"}\n',
      'x'.repeat(2 ** 21),
    ]
    for (const request of requests) {
      const client = connect(t, socket)
      client.socket.write(request)
      await once(client.socket, 'close')
      assert.equal(typeof jsonLines(client.text).at(-1).error, 'string', request.slice(0, 40))
    }
    const crowd = Array.from({ length: 8 }, () => connect(t, socket))
    for (const client of crowd) client.socket.write('{"command":"top"}\n')
    await until(() => crowd.every(({ text }) => text.includes('row')), 'the first rows')
    assert.match((await cli('top', '--once')).stderr, /already has 8 clients/)
    assert.deepEqual([(await cli('reset')).exit, (await cli('off')).exit], [0, 0])
    crowd[0].socket.destroy()
    assert.deepEqual([(await cli('top', '--once')).exit, output.stderr], [0, ''])
  })

  test('gives a slow client counted drops, and does not wait for it', async (t) => {
    const { socket, child, output } = await startLive(appWith(t, 'observe'))
    const client = connect(t, socket)
    client.socket.write('{"command":"watch","match":"#echo","where":["args.0!=0"]}\n')
    await until(() => child.stdin.write("lib.echo('ready');") && client.text.includes('ready'), 'the watch')
    client.socket.pause()
    child.stdin.write("for (let i = 0; i < 50000; i++) lib.echo('x'.repeat(200)); console.log('looped');")
    await until(() => output.stdout.includes('looped'), 'the app to go on')
    client.socket.resume()
    await until(() => /"dropped":\d+.*\n/.test(client.text), 'the count')
    const replies = jsonLines(client.text.replace(/[^\n]*$/, ''))
    assert.equal(
      replies.reduce((sum, { row, dropped = 0 }) => sum + dropped + (row?.record.args[0].length === 200), 0),
      50_000,
    )
  })

  test('of a blocked app times out, and the request is not carried out later', async (t) => {
    const app = appWith(t, 'observe')
    const { child, cli, rows, output, pid } = await startLive(app)
    child.stdin.write(
      "console.log('blocked'); while (!require('fs').existsSync('go')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)",
    )
    await until(() => output.stdout.includes('blocked'), 'the block')
    const { stderr, exit } = await cli('on')
    assert.match(stderr, /timed out.*event loop is blocked/)
    app.write({ go: '' })
    assert.deepEqual([exit, (await rows('ps')).find((row) => `${row.pid}` === pid).enabled], [1, false])
  })
})
