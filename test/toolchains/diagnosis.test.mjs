// A run that traces nothing says why, once.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { App } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

describe('a run that traced nothing', { concurrency: 2 }, () => {
  const scripts = { start: 'NODE_OPTIONS=--no-warnings node app.js' }
  for (const [cause, files, command, message] of [
    [
      'a script that sets NODE_OPTIONS',
      { 'package.json': JSON.stringify({ scripts }) },
      ['sh', '-c', scripts.start],
      /"start" sets NODE_OPTIONS.*\$NODE_OPTIONS/,
    ],
    [
      'a tool that is installed',
      { 'node_modules/@acme/site/bin.js': 'function build() {}; build()' },
      [process.execPath, 'node_modules/@acme/site/bin.js'],
      /the entry is in the package @acme\/site, .* --include @acme\/site; run "tracer check"/,
    ],
    ['Bun', { bun: '#!/bin/sh' }, ['./bun', 'app.js'], /bun is not Node/],
    [
      'Vite with no plugin',
      { 'package.json': '{"devDependencies":{"vite":"*"}}', 'vite.config.js': '' },
      [process.execPath, '-e', ''],
      /vite\.config\.js.*tracer\/vite/,
    ],
    [
      'Nuxt with the plugin for Vite alone',
      { 'package.json': '{"dependencies":{"nuxt":"*"}}', 'nuxt.config.ts': "import tracer from 'tracer/vite'" },
      [process.execPath, '-e', ''],
      /nuxt\.config\.ts.*nitro: \{ rollupConfig/,
    ],
    [
      "Nest's webpack mode, by its own config file",
      {
        'package.json': JSON.stringify({
          devDependencies: { '@nestjs/cli': '*' },
          scripts: { build: 'nest build --webpack --webpackPath hmr.js' },
        }),
      },
      [process.execPath, '-e', ''],
      /Nest's webpack mode .* hmr\.js .*\.\.\.options\.plugins/,
    ],
    [
      'a compiler with no maps',
      { 'tsconfig.json': '{"compilerOptions":{"outDir":"."}}' },
      [process.execPath, 'app.js'],
      /"sourceMap": true/,
    ],
  ]) {
    test(`names ${cause}`, async (t) => {
      const app = new App(t, { 'app.js': 'function f() {}\nf()', ...files })
      if (files.bun) fs.chmodSync(app.path('bun'), 0o755)
      const { stderr } = await app.cli('run', '--', ...command)
      assert.match(stderr, /^tracer: .*\n$/)
      assert.match(stderr, message)
    })
  }

  test('init prints the lines that the toolchain needs', async (t) => {
    const { stdout } = await new App(t, { 'package.json': '{"dependencies":{"next":"*"}}' }, null).cli('init')
    assert.match(stdout, /Next\.js .*\n {2}import \{ withTracer \} from 'tracer\/next'\n/)
  })
})

describe("a framework's build", { concurrency: 2 }, () => {
  for (const [name, entry, sign, isBuild] of [
    ['Nitro', '.output/server/index.mjs', '.output/nitro.json', true],
    ['Astro', 'dist/server/entry.mjs', 'dist/server/virtual_astro_middleware.mjs', true],
    ["an app's own server folder", 'dist/server/entry.mjs', 'dist/server/routes.mjs', false],
  ]) {
    test(`${name} is traced ${isBuild ? 'only if it is named' : 'as ever'}`, async (t) => {
      const app = new App(t, { [entry]: 'function f() {}\nf()', [sign]: '' }, null)
      const run = (...flags) => app.cli('run', '--out', 'trace.jsonl', ...flags, entry)
      if (isBuild) {
        assert.match((await run()).stderr, /^tracer: .*is a framework's build.*tracer\/vite.*\n$/)
        assert.deepEqual(app.ids(), [])
      }
      await run(...(isBuild ? ['--include', entry.split('/')[0]] : []))
      assert.deepEqual(app.ids(), [`${entry}#f`])
    })
  }
})

for (const [version, expected] of [
  ['14.1.4', { older: [], newer: [], isTold: true }],
  ['14.2.35', { older: ['*.svg', './**/*'], newer: [], isTold: false }],
  ['15.2.9', { older: ['*.svg', '*'], newer: [], isTold: false }],
  ['15.3.0-canary.1', { older: [], newer: ['*.svg', '*'], isTold: false }],
]) {
  test(`Next.js ${version} gets Turbopack's rules where it reads them, or a line that it gets none`, async (t) => {
    const app = new App(t, {
      'main.cjs': `const given = { rules: { '*.svg': ['svgr'] } }
        const { experimental, turbopack } = require('tracer/next').withTracer({ experimental: { turbo: given } })
        const globs = (made) => Object.keys((made !== given && made?.rules) || {}).map((glob) => glob.split('.{')[0])
        console.log(JSON.stringify({ older: globs(experimental.turbo), newer: globs(turbopack) }))`,
      'node_modules/next/package.json': JSON.stringify({ version }),
    })
    const { stdout, stderr } = await app.node(['main.cjs'], { env: { TURBOPACK: '1' } })
    assert.deepEqual({ ...JSON.parse(stdout), isTold: /without --turbo/.test(stderr) }, expected)
  })
}

test('functions that are edited away leave no site behind', async (t) => {
  const code = `const fs = require('fs'), file = require.resolve('./src/lib.cjs')
    const reload = (n) => { fs.writeFileSync(file, 'exports.f = () => ' + n); delete require.cache[file]; require(file).f(); module.children.pop() }
    for (let n = 0; n < 50; n++) reload(n)
    setTimeout(() => { gc(); console.log('up'); setInterval(() => {}, 1000) })`
  const app = new App(t, { 'app.cjs': code, 'src/lib.cjs': '' }, { deep: true, control: 'observe', outputs: [] })
  const live = await startLive(app, (options) => app.startTraced({ ...options, nodeArgs: ['--expose-gc'] }))
  assert.ok((await live.rows('list')).length <= 2)
})
