import assert from 'node:assert/strict'
import { App, jsonLines } from './app.mjs'

/** A trace of `[id, parent, name, start, ms, more]`, with each call after those beneath it. */
export const traceOf = (calls) =>
  calls
    .map(([id, parent, name, start, ms, more]) => {
      const common = { v: 1, type: 'call', pid: 1, thread: 0, module: 'a.js', kind: 'async', outcome: 'return' }
      return `${JSON.stringify({ ...common, id, parent, name, start: 1.7e12 + start, ms, busyMs: 0.01, ...more })}\n`
    })
    .join('')
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
export const failed = (message) => ({ outcome: 'throw', error: { name: 'Error', message } })

export async function answer(t, command, traces, ...flags) {
  const app = new App(t, Object.fromEntries(traces.map((calls, index) => [`${index}.jsonl`, traceOf(calls)])))
  const { stdout, stderr, exit } = await app.cli(command, ...traces.map((_, i) => `${i}.jsonl`), ...flags, '--json')
  assert.equal(exit, 0, stderr)
  return jsonLines(stdout)
}
