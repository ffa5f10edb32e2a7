import assert from 'node:assert/strict'
import path from 'node:path'
import { test } from 'node:test'
import { App, nodeMajor } from '../support/app.mjs'
import { installed } from '../support/packages.mjs'
import { NO_TIMEOUT } from '../support/test-runners.mjs'
import { assertTrees, suite, suiteRoots } from '../support/test-trees.mjs'

const mocha = (version = '12.0.3') => [path.join(installed('mocha', version), 'bin/mocha.js'), ...NO_TIMEOUT.mocha]
const jest = () => [path.join(installed('jest', '30.5.2'), 'bin/jest.js'), ...NO_TIMEOUT.jest]
const nyc = () => [path.join(installed('nyc', '17.1.0'), 'bin/nyc.js')]

/** Vitest comes with its provider, as a peer. */
function vitestIn(app) {
  const packages = path.resolve(installed('@vitest/coverage-istanbul', '3.2.4'), '../..')
  for (const name of ['vitest', '@vitest']) app.link(`node_modules/${name}`, path.join(packages, name))
  return [path.join(packages, 'vitest/vitest.mjs'), 'run', ...NO_TIMEOUT.vitest]
}

async function trace(app, command, options = ['--out', 'trace.jsonl']) {
  const { exit, stdout, stderr } = await app.cli('run', ...options, '--', process.execPath, ...command)
  assert.equal(exit, 0, stdout + stderr)
}

const VITEST_NAMES = "import { describe, it, beforeAll, beforeEach, afterEach } from 'vitest'"
for (const [runner, source, before, command] of [
  ['Mocha', suite('before', 'done'), 'before', () => [...mocha(), 'a.test.js']],
  ['Jest', suite('beforeAll', 'done'), 'beforeAll', jest],
  ['Vitest', `${VITEST_NAMES}\n${suite('beforeAll')}`, 'beforeAll', vitestIn],
]) {
  test(`each test and hook of ${runner} heads its own tree`, async (t) => {
    const app = new App(t, { 'a.test.js': source }, null)
    await trace(app, command(app))
    assertTrees(app, suiteRoots(before))
  })
}

const SUMS = `// The callback does nothing worth a record, and cov_matrix is the author's.
function cov_matrix(rows) { return rows.map((row) => row * 2) }

const add = (a, b = 1) => {
  return a > 9 ? 0 : cov_matrix([a + b])[0]
}
`
const COMMONJS = {
  'src/sums.js': `${SUMS}exports.add = add`,
  'a.test.js': "it('adds', () => { require('./src/sums').add(1) })",
}
const MODULES = {
  'src/sums.js': `${SUMS}export { add }`,
  'a.test.js': "import { add } from './src/sums'\nit('adds', () => { add(1) })",
}
const underNyc = () => [...nyc(), '--reporter=json', process.execPath, ...mocha(), 'a.test.js']
const sumsIn = (app) =>
  app
    .functions()
    .filter(({ module }) => module === 'src/sums.js')
    .map(({ name, line, params }) => ({ name, line, params }))
    .sort((a, b) => a.line - b.line)
const SUMS_AS_WRITTEN = [
  { name: 'cov_matrix', line: 2, params: ['rows'] },
  { name: 'add', line: 4, params: ['a', 'b'] },
]

for (const [tool, files, command] of [
  ['Jest', COMMONJS, () => [...jest(), '--coverage']],
  ['nyc', COMMONJS, underNyc],
  ['Vitest', MODULES, (app) => [...vitestIn(app), '--globals', '--coverage', '--coverage.provider=istanbul']],
]) {
  test(`Istanbul's counters are not traced under ${tool}, and count as they do untraced`, async (t) => {
    const app = new App(t, files, null)
    const args = command(app)
    const report = () => JSON.parse(app.read('coverage/coverage-final.json'))[app.path('src/sums.js')]
    const { exit, stdout, stderr } = await app.node(args)
    assert.equal(exit, 0, stdout + stderr)
    const untraced = report()
    app.write({ 'coverage/coverage-final.json': '{}' })
    await trace(app, args)
    assert.deepEqual(sumsIn(app), SUMS_AS_WRITTEN)
    assert.deepEqual(app.ids().sort(), ['a.test.js#it(adds)', 'src/sums.js#add', 'src/sums.js#cov_matrix'])
    assert.deepEqual(report(), untraced)
  })
}

test("Istanbul's counters get no wrapper under internals", async (t) => {
  const app = new App(t, COMMONJS, { internals: true })
  await trace(app, underNyc(), [])
  assert.deepEqual(sumsIn(app), SUMS_AS_WRITTEN)
})

for (const version of ['11', '12.0.3']) {
  const skip = version !== '11' && nodeMajor < 22 && 'no hook sees an ES module that is required'
  test(`under Mocha ${version}, tests in a file that is not traced stay apart too`, { skip }, async (t) => {
    const files = {
      'a.test.js': `const { later } = require('./src/later.js')
        for (const name of ['a', 'b', 'c']) it(name, (done) => later(done))`,
      'src/later.js': 'exports.later = (done) => void setTimeout(done, 1)',
    }
    const app = new App(t, files, { deep: true })
    const { exit } = await app.node(['--require', 'tracer/register', ...mocha(version), 'a.test.js'])
    assert.deepEqual({ exit, parents: app.parentsOf('later') }, { exit: 0, parents: [null, null, null] })
  })
}
