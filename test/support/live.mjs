import assert from 'node:assert/strict'
import { jsonLines, until } from './app.mjs'

/** Starts an app with its own folder for sockets, waits for its first output, and gives the means to question it. */
export async function startLive(app, start = (options) => app.startTraced(options)) {
  const options = { env: { TMPDIR: app.dir } }
  const running = start(options)
  await until(() => running.output.stdout, 'the app')
  const pid = `${running.child.pid}`
  const startCli = (command, ...args) => app.startCli([command, ...(command === 'ps' ? [] : [pid]), ...args], options)
  const cli = (...args) => startCli(...args).ended
  async function rows(...args) {
    const { stdout, stderr, exit } = await cli(...args, '--json')
    assert.equal(exit, 0, stderr)
    return jsonLines(stdout)
  }
  return { ...running, pid, options, startCli, cli, rows, socket: app.path(`tracer-${process.getuid()}/${pid}.sock`) }
}
