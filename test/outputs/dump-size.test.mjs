import assert from 'node:assert/strict'
import { test } from 'node:test'
import { appWithLibrary, jsonLines } from '../support/app.mjs'

const LIBRARY = 'exports.echo = (value) => value; exports.stuck = async () => new Promise(() => {})'
const maxBytes = 20_000

for (const stuck of [3, 300]) {
  test(`a dump with ${stuck} unfinished calls keeps within maxBytes, and counts the rest`, async (t) => {
    const code = `for (let i = 0; i < ${stuck}; i++) lib.stuck(); for (let i = 0; i < 150; i++) lib.echo(i); throw new Error('end')`
    const app = appWithLibrary(t, LIBRARY, code, { outputs: [{ type: 'recorder', file: 'dump.jsonl', maxBytes }] })
    await app.traced()
    const text = app.read('dump.jsonl')
    const calls = app.calls('dump.jsonl')
    const bytes = Buffer.byteLength(text)
    assert.ok(bytes <= maxBytes && bytes > 0.9 * maxBytes, `${bytes} bytes`)
    assert.equal(jsonLines(text).find(({ type }) => type === 'dropped').count + calls.length, stuck + 150)
    const results = calls.filter(({ name }) => name === 'echo').map(({ result }) => result)
    assert.deepEqual(
      results,
      results.map((_, i) => 150 - results.length + i),
    )
    assert.equal(calls.length - results.length, Math.min(stuck, calls.length))
  })
}
