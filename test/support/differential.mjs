import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App, nodeMajor } from './app.mjs'

const MODES = [
  {},
  { internals: true },
  { deep: true },
  { deep: true, internals: true },
  { editable: true },
  { deep: true, lines: true, capture: { changes: true } },
]

/** Runs the app untraced and in each mode. All must print and end alike, and those that wrap must record `ids`. */
export async function assertUnchanged(app, { ids, exit = 0, config, ...options }) {
  const plain = await app.untraced(options)
  assert.equal(plain.exit, exit, plain.stderr)
  for (const mode of MODES) {
    app.configure({ ...config, ...mode, capture: { ...config?.capture, ...mode.capture } })
    const traced = await app.traced(options)
    // A crash prints a stack, in which Node's own frames differ.
    const comparable = ({ stderr, ...rest }) => ({
      ...rest,
      stderr: exit === 0 ? stderr : stderr.match(/^\w*Error.*/m)?.[0],
    })
    assert.deepEqual({ mode, ...comparable(traced) }, { mode, ...comparable(plain) })
    const recorded = app.calls().flatMap(({ module, name }) => [name, `${module}#${name}`])
    for (const id of (mode.deep || mode.editable) && !mode.internals ? [] : ids)
      assert.ok(recorded.includes(id), `${id} is not among ${[...new Set(app.ids())]}, with ${JSON.stringify(mode)}`)
  }
}

/** `ids` are full ids or bare names. */
export function unchanged(name, files, ids, { since = 0, packages, ...options } = {}) {
  test(name, { skip: nodeMajor < since && `needs Node ${since}` }, (t) =>
    assertUnchanged(new App(t, files, {}, packages), { ids, ...options }),
  )
}

export function unchangedEsm(name, library, code, ids, options) {
  unchanged(name, { 'app.mjs': `import * as lib from './src/lib.mjs'\n${code}`, 'src/lib.mjs': library }, ids, options)
}

export function unchangedCommonjs(name, library, code, ids, options) {
  unchanged(name, { 'app.cjs': `const lib = require('./src/lib.cjs');\n${code}`, 'src/lib.cjs': library }, ids, options)
}

/** One library in both module systems. `exported` lists its exports. */
export function unchangedInBoth(name, exported, library, code, ids, options) {
  unchangedEsm(`${name} (ESM)`, `${library}\nexport { ${exported} }`, code, ids, options)
  unchangedCommonjs(`${name} (CommonJS)`, `${library}\nmodule.exports = { ${exported} }`, code, ids, options)
}
