import assert from 'node:assert/strict'
import { once } from 'node:events'
import fs from 'node:fs'
import net from 'node:net'
import { test } from 'node:test'
import { App, until } from './app.mjs'

test('what an app starts ends with its test, and leaves no file', async (t) => {
  const files = {
    'app.cjs': "require('child_process').fork('writer.cjs')",
    'writer.cjs': `const server = require('net').createServer().listen(0, '127.0.0.1', () => console.log(server.address().port))
      setInterval(() => require('fs').mkdirSync(__dirname + '/late', { recursive: true }), 1)
      setTimeout(process.exit, 60_000)`,
  }
  let app, port
  await t.test('the test', async (inner) => {
    app = new App(inner, files, null)
    const { output } = app.start(['app.cjs'])
    port = Number(await until(() => output.stdout, 'the writer'))
  })
  await until(async () => {
    const socket = net.connect(port, '127.0.0.1')
    const isRefused = await once(socket, 'connect').then(
      () => false,
      () => true,
    )
    socket.destroy()
    return isRefused
  }, 'the end of the writer')
  assert.equal(fs.existsSync(app.dir), false)
})
