// However the code is compiled, a probe's lines and names are those of the original source.
import assert from 'node:assert/strict'
import path from 'node:path'
import { describe, test } from 'node:test'
import swc from '@swc/core'
import esbuild from 'esbuild'
import tracer from 'tracer/esbuild'
import { App, JSONL, nodeMajor, project } from '../support/app.mjs'

const SOURCE = `interface Order {
  amounts: number[]
}
async function total(order: Order): Promise<number> {
  let sum: number = 0
  for (const amount of order.amounts) sum += amount
  await new Promise((done) => setImmediate(setTimeout, done, 10))
  try {
    JSON.parse('{' + sum)
  } catch {}
  if (sum > 5)
    throw new RangeError('too much: ' + sum)
  return sum
}
total({ amounts: [1] }).then(() => total({ amounts: [3, 4] }))
`
const BUILT = 'dist/main.js'

const bundle = (options) => (app) =>
  esbuild.build({
    absWorkingDir: app.dir,
    entryPoints: ['src/main.ts'],
    outfile: BUILT,
    bundle: true,
    platform: 'node',
    sourcemap: true,
    ...options,
  })
const tsc = (target) => (app) =>
  app.node([
    path.join(project, 'node_modules/typescript/bin/tsc'),
    'src/main.ts',
    '--noCheck',
    '--sourceMap',
    '--outDir',
    'dist',
    '--target',
    target,
  ])
const withSwc = (target) => async (app) => {
  const jsc = { target, parser: { syntax: 'typescript' } }
  const { code } = await swc.transform(SOURCE, { jsc, sourceMaps: 'inline', sourceFileName: '../src/main.ts' })
  app.write({ [BUILT]: code })
}

const TOOLCHAINS = {
  tsx: { nodeArgs: ['--import', 'tsx'] },
  'type stripping': { skip: nodeMajor < 24 },
  tsc: { build: tsc('es2022') },
  'tsc, with async lowered': { build: tsc('es2016') },
  swc: { build: withSwc('es2022') },
  'swc, with async lowered': { build: withSwc('es2016') },
  'an esbuild bundle': { build: bundle() },
  'a minified esbuild bundle': { build: bundle({ minify: true }) },
  'the esbuild plugin': { build: bundle({ minify: true, plugins: [tracer()] }), isEmbedded: true },
}

describe('original lines and names', { concurrency: 2 }, () => {
  for (const [name, { build, nodeArgs, skip, isEmbedded }] of Object.entries(TOOLCHAINS)) {
    test(name, { skip }, async (t) => {
      const app = new App(t, { 'src/main.ts': SOURCE }, { deep: true, capture: { locals: true } }, ['tsx'])
      if (build) app.entry = BUILT
      await build?.(app)
      const { stderr } = await (isEmbedded ? app.node([BUILT]) : app.traced({ nodeArgs }))
      assert.match(stderr, /RangeError: too much/)
      const { at, waits, caught, locals } = app.named('total').at(-1)
      assert.deepEqual(
        { at, waitsAt: waits[0].line, caughtAt: caught[0].line, locals },
        { at: 12, waitsAt: 7, caughtAt: 9, locals: { order: { amounts: [3, 4] }, sum: 7 } },
      )
      assert.match((await app.cli('explain', JSONL.file)).stdout, /throw new RangeError\('too much: ' \+ sum\)/)
    })
  }

  test('a bundler still drops dead branches, and follows require', async (t) => {
    const main = `function load() {
      if (process.env.NODE_ENV !== 'production') require('./missing')
      const tools = process.env.NODE_ENV === 'production'
        ? require(
          './there')
        : require('./missing')
      return tools
    }
    console.log(load())`
    const app = new App(t, { 'src/main.ts': main, 'src/there.js': 'module.exports = 7' }, { capture: { locals: true } })
    await bundle({ plugins: [tracer()], define: { 'process.env.NODE_ENV': '"production"' } })(app)
    assert.equal((await app.node([BUILT])).stdout, '7\n')
  })
})
