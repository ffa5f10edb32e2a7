// A guard on what the config leaves out, or on what is not there, is not left to wait.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { transformSync } from 'esbuild'
import { App } from '../support/app.mjs'

const FILES = {
  'app.cjs': `require('./src/lib.cjs'); require('./middleware/auth.cjs'); require('./src/quiet.cjs'); require('pay')
    const server = require('net').createServer().listen(0, '127.0.0.1', () => { console.log('up'); server.close() })`,
  'src/lib.cjs': 'exports.f = () => 1',
  'src/quiet.cjs': 'function hidden() {}',
  'middleware/auth.cjs': 'exports.check = () => 1',
  'node_modules/pay/index.js': 'exports.charge = () => 1',
}
const guarded = (t, selector, config, files) =>
  new App(
    t,
    { ...FILES, 'plugin.cjs': `module.exports = ({ around }) => around('${selector}', () => 'guarded')`, ...files },
    { plugins: ['./plugin.cjs'], ...config },
  )
const ALL = { include: ['**'] }

describe('one line, and under strict no server', { concurrency: 2 }, () => {
  const CASES = [
    ['middleware/auth.cjs#check', {}, /add "middleware\/auth\.cjs" to "include"/],
    ['middleware/**', { include: ['none'] }, /add "middleware\/\*\*" to "include"/],
    ['middleware/**', { ...ALL, exclude: ['middleware'] }, /take "middleware" out of "exclude"/],
    ['middleware/auth.cjs#check', { ...ALL, exclude: ['#check'] }, /take "#check" out of "exclude"/],
    ['pay#charge', ALL, /add "pay" to "libraries"/],
    ['node:fs#rmSync', {}, /add "node:fs" to "include"/],
    ['midleware/**', ALL, /did you mean "middleware\/\*\*"/],
    ['middleware/auth#check', ALL, /did you mean "middleware\/auth\.cjs#check"/],
    ['middleware/*.ts', ALL, /has matched no function/],
    ['src/quiet.cjs#hidden', {}, /no function of src\/quiet\.cjs is traced; .*"deep": true/],
  ]
  for (const [selector, config, message] of CASES)
    test(`${selector} with ${JSON.stringify(config)}`, async (t) => {
      const lax = await guarded(t, selector, config).traced()
      assert.deepEqual([lax.stdout, lax.exit], ['up\n', 0])
      assert.equal(lax.stderr.match(/^tracer: around/gm).length, 1)
      assert.match(lax.stderr, message)
      const strict = await guarded(t, selector, { ...config, strict: true }).traced()
      assert.deepEqual([strict.stdout, strict.exit], ['', 1])
      assert.match(strict.stderr, message)
    })
})

describe('what is traced by other means is not refused', { concurrency: 2 }, () => {
  const source = 'export const f = (): number => 1'
  const compiled = transformSync(source, { loader: 'ts', format: 'cjs', sourcefile: '../lib/a.ts', sourcemap: true })
  const CASES = {
    'a library': ['pay#pay.charge', { libraries: ['pay'] }, { 'app.cjs': "console.log(require('pay').charge())" }],
    'a file that marks itself': [
      'lib/a.cjs#f',
      {},
      {
        'app.cjs': "console.log(require('./lib/a.cjs').f())",
        'lib/a.cjs': "require('tracer/here'); exports.f = () => 1",
      },
    ],
    'the source of a compiled file': [
      'lib/a.ts#f',
      { include: ['dist'], deep: true },
      {
        'app.cjs': "console.log(require('./dist/a.js').f())",
        'lib/a.ts': source,
        'dist/a.js': `${compiled.code}//# sourceMappingURL=a.js.map`,
        'dist/a.js.map': compiled.map,
      },
    ],
  }
  test('but a source whose functions go by their compiled file is', async (t) => {
    const [selector, , files] = CASES['the source of a compiled file']
    const { stderr, exit } = await guarded(t, selector, { include: ['dist'], strict: true }, files).traced()
    assert.match(stderr, /go by dist\/a\.js; select that, or set "deep": true/)
    assert.equal(exit, 1)
  })
  for (const [name, [selector, config, files]] of Object.entries(CASES))
    test(name, async (t) =>
      assert.equal(await guarded(t, selector, { ...config, strict: true }, files).run(), 'guarded\n'),
    )
})
