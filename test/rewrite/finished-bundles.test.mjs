// A bundle that was built with no thought of the tracer, run under the preload.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { promisify } from 'node:util'
import commonjs from '@rollup/plugin-commonjs'
import { nodeResolve } from '@rollup/plugin-node-resolve'
import terser from '@rollup/plugin-terser'
import esbuild from 'esbuild'
import { rollup } from 'rollup'
import webpack from 'webpack'
import { bundledApp, distinct, IDS, PRINTED } from '../support/bundling.mjs'

const withEsbuild = (format) => (app, minify, sourcemap) =>
  esbuild.build({
    absWorkingDir: app.dir,
    entryPoints: ['src/main.js'],
    outfile: app.entry,
    bundle: true,
    platform: 'node',
    format,
    keepNames: format === 'esm',
    minify,
    sourcemap,
  })

const BUNDLERS = {
  'esbuild, as CommonJS': ['dist/app.cjs', withEsbuild('cjs')],
  'esbuild, as ESM': ['dist/app.mjs', withEsbuild('esm')],
  Rollup: [
    'dist/app.mjs',
    async (app, minify, sourcemap) => {
      const bundle = await rollup({
        input: app.path('src/main.js'),
        plugins: [nodeResolve(), commonjs(), minify && terser()],
      })
      await bundle.write({ file: app.path(app.entry), inlineDynamicImports: true, sourcemap })
    },
  ],
  webpack: [
    'dist/app.cjs',
    (app, minify, sourcemap) =>
      promisify(webpack)({
        ...{ context: app.dir, entry: './src/main.js', target: 'node', mode: minify ? 'production' : 'development' },
        devtool: sourcemap && 'source-map',
        output: { path: app.path('dist'), filename: 'app.cjs', asyncChunks: false },
      }),
  ],
}
const CONFIG = { include: ['dist/**'], internals: true }

describe('a finished bundle', { concurrency: 2 }, () => {
  for (const [name, [entry, build]] of Object.entries(BUNDLERS)) {
    for (const minify of [false, true]) {
      test(`by ${name}${minify ? ', minified' : ''}: with a map, the original names`, async (t) => {
        const app = bundledApp(t, entry, CONFIG)
        await build(app, minify, true)
        assert.equal(await app.run(), PRINTED)
        assert.deepEqual(distinct(app.ids()), IDS)
        assert.deepEqual(
          [app.named('Cart.constructor')[0].args, app.named('audit')[0].args],
          [['[redacted]', '[redacted]'], ['[redacted]']],
        )
      })

      test(`by ${name}${minify ? ', minified' : ''}: probes see the app's functions, and none of the bundler's`, async (t) => {
        const app = bundledApp(t, entry, { include: ['src/**'], deep: true })
        await build(app, minify, true)
        assert.equal(await app.run(), PRINTED)
        assert.deepEqual(distinct(app.ids()), IDS)
        assert.deepEqual(app.named('Cart.constructor')[0].args, ['[redacted]', '[redacted]'])
        assert.equal(app.functions().find(({ name }) => name === 'Cart.total').line, 4)
      })

      test(`by ${name}${minify ? ', minified' : ''}: names that the bundler had to invent`, async (t) => {
        const files = {
          'src/main.js':
            "import nameless, { Cart } from './a.js'; import * as other from './b.js'\nObject.assign(globalThis, { nameless, Cart, Other: other.Cart })\nglobalThis.nameless(); new globalThis.Cart().pay(); new globalThis.Other().total(); nameless.used = Cart.used = other.Cart.used = 1",
          'src/a.js': 'export class Cart { pay() {} }\nexport default function () { return Date.now() }',
          'src/b.js': 'export class Cart { total() {} }',
        }
        const app = bundledApp(t, entry, CONFIG, files)
        await build(app, minify, true)
        await app.run()
        assert.deepEqual(app.ids(), ['src/a.js#default', 'src/a.js#Cart.pay', 'src/b.js#Cart.total'])
      })

      test(`by ${name}${minify ? ', minified' : ''}: with no map, the names as they stand`, async (t) => {
        const app = bundledApp(t, entry, CONFIG)
        await build(app, minify, false)
        assert.equal(await app.run(), PRINTED)
        const names = app.calls().map((call) => call.name)
        assert.deepEqual(distinct(app.calls().map((call) => call.module)), [entry])
        for (const wanted of minify ? [/\.total$/, /\bof$/] : [/^Cart\.total$/, /^base$/, /^audit$/, /^main$/])
          assert.ok(
            names.some((each) => wanted.test(each)),
            `${wanted}: ${names}`,
          )
        // `base`, whatever it is called now.
        assert.ok(app.calls().some(({ args }) => args[0] === 'ea'))
      })
    }
  }

  test('selectors go by the original modules, and a dependency must be named', async (t) => {
    const app = bundledApp(t, 'dist/app.cjs', { include: ['src/cart.js', 'loud'], exclude: ['#sum'], internals: true })
    await withEsbuild('cjs')(app, true, true)
    await app.run()
    assert.deepEqual(distinct(app.ids()), [
      'node_modules/loud/index.js#shout',
      'src/cart.js#Cart.constructor',
      'src/cart.js#Cart.total',
    ])
  })

  test('check lists what is in it', async (t) => {
    const app = bundledApp(t, 'dist/app.cjs', CONFIG)
    await withEsbuild('cjs')(app, true, true)
    assert.deepEqual(JSON.parse((await app.cli('check', '--json')).stdout).functions.sort(), IDS)
  })

  test('errors keep their places', async (t) => {
    const app = bundledApp(t, 'dist/app.cjs', CONFIG, {
      'src/audit.js':
        'export default function audit() { return new Error().stack.match(/\\w+\\.c?js:\\d+:\\d+/g).slice(0, 2).join() }',
    })
    await withEsbuild('cjs')(app, true, true)
    for (const nodeArgs of [[], ['--enable-source-maps']])
      assert.equal(await app.run({ nodeArgs }), (await app.untraced({ nodeArgs })).stdout)
  })
})
