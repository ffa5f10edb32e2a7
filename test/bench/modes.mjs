const NO_VALUES = { args: false, result: false }

export const MODES = {
  off: { enabled: false, outputs: [] },
  summary: { outputs: [{ type: 'summary', file: 'out/summary.txt' }] },
  'recorder without values': { capture: NO_VALUES, outputs: [{ type: 'recorder' }] },
  recorder: { outputs: [{ type: 'recorder' }] },
  jsonl: { outputs: [{ type: 'jsonl', file: 'out/trace.jsonl', maxBytes: 2 ** 40 }] },
}

export const EVERYTHING = { deep: true, http: true }
export const SAMPLED = { sample: 0.01, outputs: [...MODES.summary.outputs, ...MODES.recorder.outputs] }
/** What docs/production.md recommends, with `summary` in the place of `prometheus`. */
export const PRODUCTION = {
  ...EVERYTHING,
  ...SAMPLED,
  queries: true,
  budget: 0.02,
  keep: { errors: true, slowerThan: 1000 },
  capture: { strings: false, locals: true },
}

const BODIES = {
  sync: (n) => `function f${n}(n, item) { return n + item.size + ${n} }`,
  // One that calls anything might schedule work, so recording it takes async context.
  calling: (n) => `function f${n}(n, item) { return Math.abs(n) + item.size + ${n} }`,
  async: (n) => `async function f${n}(n, item) { return n + item.size + ${n} }`,
  awaiting: (n) => `async function f${n}(n, item) { return Math.abs(await n) + item.size + ${n} }`,
  promise: (n) => `function f${n}(n, item) { return Promise.resolve(n + item.size + ${n}) }`,
}

/** Writes `src/<kind>.js` for each kind of function: 32 distinct exports that take a number and a small object. */
export function writeFunctions(bench) {
  for (const [kind, body] of Object.entries(BODIES)) {
    bench.write(`src/${kind}.js`, Array.from({ length: 32 }, (_, n) => `exports.f${n} = ${body(n)}\n`).join(''))
  }
}
