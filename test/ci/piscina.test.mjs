import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, JSONL, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'
import { installed } from '../support/packages.mjs'
import { freePort, scrapedCalls } from '../support/servers.mjs'

test('the calls in a Piscina pool reach the outputs, and its workers answer', async (t) => {
  const port = await freePort()
  const source = `const Piscina = require(${JSON.stringify(installed('piscina', '5.4.0'))})
    const pool = new Piscina({ filename: require.resolve('./src/fare.cjs'), minThreads: 2, maxThreads: 2 })
    Promise.all(Array.from({ length: 20 }, (_, zones) => pool.run(zones))).then(() => console.log('done'))
    process.stdin.resume().on('end', () => pool.destroy())`
  const files = { 'app.cjs': source, 'src/fare.cjs': 'module.exports = function fare(zones) { return zones * 7 }' }
  const app = new App(t, files, { deep: true, control: 'observe', outputs: [JSONL, { type: 'prometheus', port }] })
  const { child, ended, rows } = await startLive(app, (options) => app.startTraced({ ...options, flag: '--require' }))
  await until(async () => (await scrapedCalls(port, 'fare')) === 20, 'the figures')
  await until(() => app.named('fare').length === 20, 'the records')
  assert.equal((await rows('list'))[0].id, 'src/fare.cjs#fare')
  assert.deepEqual(await rows('pending'), [])
  child.stdin.end()
  assert.deepEqual(await ended, { stdout: 'done\n', stderr: '', exit: 0 })
})
