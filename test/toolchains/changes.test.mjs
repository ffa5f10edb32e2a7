// Advice and swaps in compiled and bundled TypeScript. The tools that need installing are in test/ci/tools.
import assert from 'node:assert/strict'
import path from 'node:path'
import { describe, test } from 'node:test'
import esbuild from 'esbuild'
import tracer from 'tracer/esbuild'
import { App, project } from '../support/app.mjs'
import { ALL, ALL_IN_A_BUILD, SHOP, TOP_LEVEL } from '../support/changes.mjs'

const BUILT = 'dist/main.js'
const MAIN = {
  editable: "import { all } from './changes'\nall().then(console.log)",
  internals: "import { topLevel, withGlobals } from './changes'\nconsole.log(topLevel(), withGlobals())",
}
const shop = (t, setting, files) =>
  new App(t, { 'src/main.ts': MAIN[setting], ...SHOP, ...files }, { [setting]: true }, ['tsx'])

async function compile(app) {
  const tsc = path.join(project, 'node_modules/typescript/bin/tsc')
  await app.node([tsc, '--noCheck', '--sourceMap', '--module', 'commonjs', '--rootDir', 'src', '--outDir', 'dist'])
  app.entry = BUILT
}

async function bundle(app) {
  const options = { entryPoints: [app.entry], outfile: BUILT, bundle: true, minify: true, platform: 'node' }
  await esbuild.build({ ...options, absWorkingDir: app.dir, plugins: [tracer()] })
}

describe('advice and swaps', { concurrency: 2 }, () => {
  for (const [setting, printed, printedByBuild] of [
    ['editable', ALL, ALL_IN_A_BUILD],
    ['internals', `${TOP_LEVEL} 11`, `${TOP_LEVEL} 11`],
  ]) {
    for (const type of ['commonjs', 'module']) {
      test(`under ${setting}, with tsx and type ${type}`, async (t) => {
        const app = shop(t, setting, { 'package.json': JSON.stringify({ type }) })
        assert.equal(await app.run({ nodeArgs: ['--import', 'tsx'] }), `${printed}\n`)
      })
    }

    test(`under ${setting}, in tsc's output`, async (t) => {
      const app = shop(t, setting)
      await compile(app)
      assert.equal(await app.run(), `${printed}\n`)
    })

    test(`under ${setting}, with the esbuild plugin`, async (t) => {
      const app = shop(t, setting)
      await bundle(app)
      assert.deepEqual(await app.node([BUILT]), { stdout: `${printedByBuild}\n`, stderr: '', exit: 0 })
    })
  }

  test('TRACER_CONFIG cannot make a build editable, and says so', async (t) => {
    const app = shop(t, 'internals', { 'later.json': '{ "editable": true, "internals": true }' })
    await bundle(app)
    const { stderr } = await app.node([BUILT], { env: { TRACER_CONFIG: 'later.json' } })
    assert.match(stderr, /^tracer: .*later\.json cannot change "editable" in a build; .*build again\n$/)
    app.write({ 'later.json': '{ "plugins": ["./guard.js"], "strict": true }' })
    const strict = await app.node([BUILT], { env: { TRACER_CONFIG: 'later.json' } })
    assert.deepEqual([strict.exit, strict.stdout, /cannot change "plugins"/.test(strict.stderr)], [1, '', true])
  })
})
