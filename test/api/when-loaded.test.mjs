import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App } from '../support/app.mjs'

const withPlugin = (t, plugin, files) =>
  new App(
    t,
    { ...files, 'src/work.cjs': 'exports.work = () => {}', 'plugin.cjs': `module.exports = (tracer) => { ${plugin} }` },
    { plugins: ['./plugin.cjs'] },
  )

const MODULES = {
  'a traced ES module': ['src/a.mjs', './src/a.mjs', { 'src/a.mjs': 'export const value = 1; export function f() {}' }],
  'an untraced ES module': ['a.mjs', './a.mjs', { 'a.mjs': 'export const value = await 1' }],
  'a CommonJS file': ['a.cjs', './a.cjs', { 'a.cjs': 'exports.value = 1' }],
  'a CommonJS package': [
    'kit',
    'kit',
    {
      'node_modules/kit/index.js': "exports.value = require('./part').part",
      'node_modules/kit/part.js': 'exports.part = 1',
    },
  ],
  'an ESM package': [
    'kit',
    'kit',
    {
      'node_modules/kit/package.json': '{ "type": "module", "exports": { ".": { "import": "./main.js" } } }',
      'node_modules/kit/main.js': "export { part as value } from './part.js'",
      'node_modules/kit/part.js': 'export const part = 1',
    },
  ],
}

for (const [kind, [selector, specifier, files]] of Object.entries(MODULES)) {
  test(`whenLoaded runs once, after ${kind} has run`, async (t) => {
    const app = withPlugin(t, `tracer.whenLoaded('${selector}', ({ value }) => console.log(value))`, {
      'app.mjs': `import './src/work.cjs'; console.log('before'); await import('${specifier}'); console.log('after')`,
      ...files,
    })
    assert.equal(await app.run(), 'before\n1\nafter\n')
  })
}

test('whenLoaded runs at once for a module that has run, and its advice works', async (t) => {
  const app = withPlugin(t, '', {
    'app.cjs': `const { work } = require('./src/work.cjs'), { whenLoaded, before } = require('tracer')
      whenLoaded('src/work.cjs', () => before('#work', () => console.log('advised')))
      work()`,
  })
  assert.equal(await app.run(), 'advised\n')
})

test('whenLoaded reports a hook that throws and a selector that never matched, but not one that was removed', async (t) => {
  const plugin = `tracer.whenLoaded('src/*.cjs', () => { throw new Error('broken') })
    tracer.whenLoaded('src/absent.js', () => {})
    tracer.whenLoaded('src/work.cjs', () => console.log('removed'))()`
  const app = withPlugin(t, plugin, {
    'app.cjs': "require('./src/work.cjs'); require('./src/more.cjs')",
    'src/more.cjs': '',
  })
  const { stdout, stderr, exit } = await app.traced()
  assert.deepEqual({ stdout, exit }, { stdout: '', exit: 0 })
  assert.match(stderr, /^tracer: .*threw.*broken\ntracer: whenLoaded\("src\/absent.js"\) never matched.*\n$/)
})
