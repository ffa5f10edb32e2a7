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
    ['Bun', { bun: '#!/bin/sh' }, ['./bun', 'app.js'], /bun is not Node/],
    [
      'Vite with no plugin',
      { 'package.json': '{"devDependencies":{"vite":"*"}}', 'vite.config.js': '' },
      [process.execPath, '-e', ''],
      /vite\.config\.js.*tracer\/vite/,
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

test('functions that are edited away leave no site behind', async (t) => {
  const code = `const fs = require('fs'), file = require.resolve('./src/lib.cjs')
    const reload = (n) => { fs.writeFileSync(file, 'exports.f = () => ' + n); delete require.cache[file]; require(file).f(); module.children.pop() }
    for (let n = 0; n < 50; n++) reload(n)
    setTimeout(() => { gc(); console.log('up'); setInterval(() => {}, 1000) })`
  const app = new App(t, { 'app.cjs': code, 'src/lib.cjs': '' }, { deep: true, control: 'observe', outputs: [] })
  const live = await startLive(app, (options) => app.startTraced({ ...options, nodeArgs: ['--expose-gc'] }))
  assert.ok((await live.rows('list')).length <= 2)
})
