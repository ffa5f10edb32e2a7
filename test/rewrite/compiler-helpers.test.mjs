import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import swc from '@swc/core'
import esbuild from 'esbuild'
import { App } from '../support/app.mjs'

const SOURCE = `import path from 'node:path'
  export * from 'node:os'
  function __secret(n) { return n }
  function _classify(n) { return n }
  class Box { open = () => String(1) }
  export async function load(n) { await 0; return { ...path.parse('a'), n: __secret(_classify(new Box().open())) } }`
const bySwc = (target) => swc.transformSync(SOURCE, { jsc: { target }, module: { type: 'commonjs' } }).code

// In the shapes that tsc and Babel give them.
const BY_HAND = `Object.defineProperty(exports, '__esModule', { value: true })
  var __importStar = (this && this.__importStar) || (function () { var keys = function (m) { return m }; return function (m) { return keys(m) } })()
  var __rest; (function () { __rest = function (m) { return m } })(0 || (exports.E = {}))
  function _interopRequireDefault$1(m) { return { default: m } }
  function _regenerator() { return { m: (f) => f, w: (f) => f() } }
  function _asyncToGenerator(f) { return function () { return Promise.resolve(f()) } }
  exports.__toESM = function (m) { return m }
  var os = __rest(__importStar(_interopRequireDefault$1(exports.__toESM(require('os'))))).default
  Object.keys(os).forEach(function (key) { Object.defineProperty(exports, key, { get: function () { return os[key] } }) })
  Object.defineProperty(exports, 'size', { get: function () { return os.EOL.length + 1 } })
  function load() { return _load.apply(this, arguments) }
  function _load() {
    _load = _asyncToGenerator(_regenerator().m(function _callee() { return _regenerator().w(function (_context) { return String(exports.size) }) }))
    return _load.apply(this, arguments)
  }
  exports.load = load`

const WRITTEN = ['__secret', '_classify', 'load']
const CASES = {
  esbuild: [esbuild.transformSync(SOURCE, { format: 'cjs', target: 'es2016' }).code, [...WRITTEN]],
  swc: [bySwc('es2016'), [...WRITTEN]],
  'swc for ES5': [bySwc('es5'), [...WRITTEN, 'load.body']],
  'tsc and Babel': [BY_HAND, ['load', 'load.body', 'size:get']],
}

describe("a package's helpers are left out, and its author's functions are not", { concurrency: 2 }, () => {
  for (const [compiler, [code, expected]] of Object.entries(CASES)) {
    test(compiler, async (t) => {
      const files = { 'app.cjs': "const lib = require('lib'); lib.EOL; lib.load(1)", 'node_modules/lib/index.js': code }
      const app = new App(t, files, null)
      await app.cli('run', '--include', 'lib', '--out', 'trace.jsonl', 'app.cjs')
      const names = [...new Set(app.calls().map(({ name }) => name))]
      const isBox = (name) => name.startsWith('Box')
      assert.deepEqual(names.filter((name) => !isBox(name)).sort(), expected)
      // The constructor, and the function in the field.
      assert.equal(names.filter(isBox).length, code.includes('Box') ? 2 : 0)
    })
  }
})

test('with a config, a package is shown as it was published', async (t) => {
  const files = { 'app.cjs': "require('lib').load(1)", 'node_modules/lib/index.js': CASES.swc[0] }
  const app = new App(t, files, { include: ['lib'], deep: true })
  await app.run()
  assert.ok(app.named('_async_to_generator').length > 0)
})
