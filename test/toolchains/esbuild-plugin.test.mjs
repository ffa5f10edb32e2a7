import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import esbuild from 'esbuild'
import tracer from 'tracer/esbuild'
import { project } from '../support/app.mjs'
import { bundledApp, distinct, IDS, PRINTED } from '../support/bundling.mjs'

/** Builds, and then takes away all but the bundle. */
async function build(app, options) {
  const common = {
    absWorkingDir: app.dir,
    entryPoints: ['src/main.js'],
    outfile: app.entry,
    bundle: true,
    platform: 'node',
  }
  const { warnings } = await esbuild.build({
    ...common,
    plugins: [tracer()],
    logLevel: 'silent',
    minify: true,
    ...options,
  })
  assert.deepEqual(warnings, [])
  for (const name of fs.readdirSync(app.dir)) if (name !== 'dist') fs.rmSync(app.path(name), { recursive: true })
}

async function run(app, env) {
  const { stdout, stderr, exit } = await app.node([app.entry], { env })
  assert.deepEqual({ stderr, exit }, { stderr: '', exit: 0 })
  return stdout
}

describe('the esbuild plugin', { concurrency: 2 }, () => {
  test('keeps columns, comparisons and text imports as they are without it', async (t) => {
    const app = bundledApp(
      t,
      'dist/app.cjs',
      { deep: true },
      {
        'src/main.js':
          "import { f } from './f.ts'; import text from './cart.js' with { type: 'text' }\nconst at = () => new Error().stack.match(/main\\.js:\\d+:\\d+/)[0]; console.log(f(1, 2, 3), typeof text, at())",
        'src/f.ts': 'export function f(a: any, b: any, c: any) { return [a < (b as any), (b as any) > (c, a)].join() }',
      },
    )
    await build(app, { sourcemap: true })
    assert.equal(await run(app, { NODE_OPTIONS: '--enable-source-maps' }), 'true,true string main.js:2:18\n')
  })

  for (const internals of [false, true]) {
    test(`builds probes in, with internals ${internals}, and each call is recorded once`, async (t) => {
      const app = bundledApp(t, 'dist/app.cjs', { deep: true, internals })
      await build(app)
      assert.equal(await run(app), PRINTED)
      assert.deepEqual([distinct(app.ids()), app.named('Cart.total').length], [IDS, 2])
      assert.deepEqual(app.named('audit')[0].args, ['[redacted]'])
    })
  }

  for (const [entry, options] of [
    ['dist/app.cjs', { minify: false }],
    ['dist/app.cjs', { keepNames: true, target: 'node20' }],
    ['dist/app.mjs', { format: 'esm' }],
  ]) {
    test(`needs no preload, config or node_modules, with ${JSON.stringify(options)}`, async (t) => {
      const app = bundledApp(t, entry, { internals: true })
      await build(app, options)
      assert.equal(await run(app), PRINTED)
      assert.deepEqual(distinct(app.ids()), IDS)
      assert.deepEqual(
        [app.named('Cart.constructor')[0].args, app.named('audit')[0].args],
        [['[redacted]', '[redacted]'], ['[redacted]']],
      )
      if (options.minify !== false) assert.ok(!app.read(entry).includes(project) && !app.read(entry).includes(app.dir))
    })
  }

  test('without internals it wraps exports, of named dependencies and built-ins too', async (t) => {
    const files = {
      'src/audit.js': "import os from 'node:os'; export default function audit() { return !os.tmpdir() }",
    }
    const app = bundledApp(t, 'dist/app.cjs', { include: ['src', 'loud', 'node:os#tmpdir'] }, files)
    await build(app)
    assert.equal(await run(app), PRINTED)
    assert.deepEqual(distinct(app.ids()), [
      'node:os#tmpdir',
      'node_modules/loud/index.js#shout',
      'src/audit.js#audit',
      'src/cart.js#Cart.total',
      'src/prices.cjs#of',
    ])
  })

  test('TypeScript keeps its decorators, types and strict mode, and the API and plugins are built in', async (t) => {
    const files = {
      'src/main.ts': `import { stats } from 'tracer'; import { Admin, roles, self } from './index'
        console.log(roles.get(Admin.prototype.wipe), new Admin().wipe(), self.call(7), stats().length)`,
      'src/index.ts': "export { Admin, roles, self, Shape } from './admin'",
      'src/admin.ts': `export interface Shape {}; export const roles = new Map(); export function self(this: unknown) { 'use strict'; return this }
        const Role = (_: object, __: string, { value }: PropertyDescriptor) => { roles.set(value, 'root') }
        export class Admin { @Role wipe(): string { return Admin.name } }`,
      'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
      'plugin.mjs': "export default ({ around }) => around('src/admin.ts#Admin.wipe', (_, proceed) => proceed() + '!')",
    }
    const app = bundledApp(t, 'dist/app.cjs', { plugins: ['./plugin.mjs'], capture: { callSite: true } }, files)
    await build(app, { entryPoints: ['src/main.ts'], keepNames: true, sourcemap: true })
    assert.match(await run(app), /^root Admin! 7 2\n/)
    assert.match(app.named('Admin.wipe')[0].callSite, /^src\/main\.ts:2:\d+$/)
  })

  test('at run time TRACER_CONFIG changes outputs and recording, and TRACER_DISABLE holds', async (t) => {
    const app = bundledApp(t, 'dist/app.cjs', { enabled: false, internals: true })
    await build(app)
    app.write({
      'on.json': '// later\n{ "enabled": true, "outputs": [{ "type": "jsonl", "file": "other.jsonl" }] }',
      'bad.json': '{ "enabld": true }',
    })
    assert.equal(await run(app, { TRACER_CONFIG: 'on.json', TRACER_DISABLE: '1' }), PRINTED)
    assert.ok(!app.exists('other.jsonl') && !app.exists('trace.jsonl'))
    await run(app)
    await run(app, { TRACER_CONFIG: 'on.json' })
    assert.deepEqual([app.ids(), distinct(app.ids('other.jsonl'))], [[], IDS])
    const { stdout, stderr } = await app.node([app.entry], { env: { TRACER_CONFIG: 'bad.json' } })
    assert.equal(stdout, PRINTED)
    assert.match(stderr, /^tracer: .*did you mean "enabled".*\n$/)
  })

  test('under the preload as well, each call is recorded once, and its plugins run', async (t) => {
    const app = bundledApp(
      t,
      'dist/app.cjs',
      { internals: true, plugins: ['./p.cjs'] },
      { 'p.cjs': "module.exports = () => console.log('plugin')" },
    )
    await build(app)
    app.configure({ include: ['**'], internals: true })
    assert.equal(
      await run(app, { NODE_OPTIONS: `--require ${JSON.stringify(`${project}/register.cjs`)}` }),
      `plugin\n${PRINTED}`,
    )
    assert.deepEqual([distinct(app.ids()), app.named('main').length], [IDS, 1])
  })

  test('a bad config or a missing plugin fails the build', async (t) => {
    await assert.rejects(build(bundledApp(t, 'dist/app.cjs', { inclde: [] })), /did you mean "include"/)
    await assert.rejects(
      build(bundledApp(t, 'dist/app.cjs', { plugins: ['./gone.js'] })),
      /plugin \.\/gone\.js is not found/,
    )
  })
})
