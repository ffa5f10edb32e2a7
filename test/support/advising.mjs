import assert from 'node:assert/strict'
import { idOf } from './app.mjs'

const PLUGIN = `const fs = require('fs'), seen = []
module.exports = ({ around }) => {
  around(require('./ids.json'), (call, proceed) => (seen.push(call.id), proceed()))
  process.on('exit', () => fs.writeFileSync('advised.json', JSON.stringify(seen)))
}`

/**
 * Runs the app with a pass-through `around` on every function that its last run has recorded, and gives its output.
 * Each call but a constructor's must pass through the advice, and be recorded once.
 */
export async function runAdvised(app, config = { deep: true }) {
  const callsOf = () => app.calls().flatMap((call) => (call.kind === 'class' ? [] : idOf(call)))
  const ids = [...new Set(callsOf())]
  app.write({ 'ids.json': JSON.stringify(ids), 'plugin.cjs': PLUGIN })
  app.configure({ ...config, plugins: ['./plugin.cjs'] })
  const stdout = await app.run()
  assert.deepEqual(JSON.parse(app.read('advised.json')).sort(), callsOf().sort())
  assert.deepEqual([...new Set(callsOf())].sort(), ids.sort())
  return stdout
}
