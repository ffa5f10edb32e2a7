import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App } from '../support/app.mjs'
import { assertTrees, suite, suiteRoots, WORK } from '../support/test-trees.mjs'

async function ran(t, name, source) {
  const app = new App(t, { [name]: source }, null)
  const { exit, stdout } = await app.cli('run', '--out', 'trace.jsonl', '--', process.execPath, '--test', name)
  assert.equal(exit, 0, stdout)
  return app
}

test('each test and hook of a suite heads its own tree', async (t) => {
  const imports = "const { describe, it, before, beforeEach, afterEach } = require('node:test')"
  assertTrees(await ran(t, 'a.test.cjs', `${imports}\n${suite('before', 't, done')}`), suiteRoots('before'))
})

test('a subtest heads its own tree, whatever the runner is imported as', async (t) => {
  const source = `import check, * as runner from 'node:test'\n${WORK}
    check('top', async (context) => {
      context.after(() => later('after'))
      await context.test('sub', async (inner) => { await inner.test('deep', () => later('deep')); await later('sub') })
      await runner.it('loose', () => later('loose'))
      context.mock.fn(() => work('top'))()
      await later('top')
    })`
  assertTrees(await ran(t, 'a.test.mjs', source), {
    top: 'check(top)',
    after: 'check(top).after()',
    sub: 'check(top).test(sub)',
    deep: 'check(top).test(sub).test(deep)',
    loose: 'check(top).it(loose)',
  })
})

test('what only looks like a test keeps its parent, and so does a hook that a test calls', async (t) => {
  const source = `const runner = require('node:test')\n${WORK}
    const after = (fn) => fn(), own = { test: after }
    function shared(mark) { if (mark === 'shared') work(mark) }
    runner.before(shared)
    runner.test('top', () => { after(() => work('after')); own.test(() => work('own')); shared('shared') })`
  assertTrees(await ran(t, 'a.test.cjs', source), { after: 'test(top)', own: 'test(top)', shared: 'test(top)' })
})
