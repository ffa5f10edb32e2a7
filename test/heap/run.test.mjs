// The finding `memory`, from real processes under `tracer run`.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { transformSync } from 'esbuild'
import { App, jsonLines, until } from '../support/app.mjs'

/** So many pauses outlast the ticks that a reading needs, however busy the machine is. */
const jobs = (end = '') => `
  let done = 0
  const timer = setInterval(() => {
    for (let n = 0; n < 10; n++) job(done * 10 + n)
    if (++done === 300) { clearInterval(timer); ${end} }
  }, 5)`
const LEAK = `const cache = new Map()
  function job(id) {
    if (id < 0) return
    cache.set(id, new Array(3000).fill(id))
  }`

const appOf = (t, files) => new App(t, files, null)
const start = (app, nodeArgs = [], options = {}) =>
  app.startCli(['run', '--out', 'trace.jsonl', '--', process.execPath, ...nodeArgs, app.entry], options)

async function leaksIn(app) {
  const { stdout } = await app.cli('explain', 'trace.jsonl', '--json')
  return jsonLines(stdout).flatMap(({ finding, id, place }) => (finding === 'memory' ? `${id} ${place}` : []))
}

async function run(app, nodeArgs) {
  const { exit, stdout, stderr } = await start(app, nodeArgs).ended
  assert.deepEqual([exit, stderr.replace(/^tracer: .*\n/gm, '')], [0, ''])
  return stdout
}

test("a CommonJS module's leak is found at its line in the original source", async (t) => {
  const source = `type A = 1\n\ntype B = 2\n${LEAK}${jobs()}`
  const { code } = transformSync(source, { loader: 'ts', sourcemap: 'inline', sourcefile: 'app.ts' })
  const app = appOf(t, { 'app.cjs': code, 'app.ts': source })
  await run(app)
  assert.deepEqual(await leaksIn(app), ['app.ts#job app.ts:7'])
})

test("what a package keeps goes to the app's call of it, also after Ctrl-C", async (t) => {
  const app = appOf(t, {
    'app.mjs': `import { remember } from 'store'
      function job(id) {
        const key = { id }
        remember(key)
      }${jobs("console.log('done'); setTimeout(() => {}, 1e5)")}`,
    'node_modules/store/index.js': `const all = []
      exports.remember = function remember(key) { all.push(new Array(3000).fill(key)) }`,
  })
  const { child, output, ended } = start(app)
  await until(() => output.stdout, 'the jobs', 5000)
  child.kill('SIGINT')
  assert.equal((await ended).exit, 'SIGINT')
  assert.match((await leaksIn(app)).join(), /^app\.mjs#job app\.mjs:[24]$/)
})

test('what the app only logs is no leak', async (t) => {
  const source = `function job(id) { if (id % 3 === 0) console.log({ a: { b: { c: new Array(3000).fill(id) } } }) }${jobs()}`
  const app = appOf(t, { 'app.cjs': source })
  await run(app)
  assert.deepEqual(await leaksIn(app), [])
})

test('a leak that fills the heap is written before the process dies', async (t) => {
  const app = appOf(t, {
    'app.cjs': `${LEAK}\nlet id = 0; setInterval(() => { for (const _ of 'abcd') job(id++) }, 5)`,
  })
  assert.match((await start(app, ['--max-old-space-size=64']).ended).stderr, /out of memory/)
  assert.deepEqual(await leaksIn(app), ['app.cjs#job app.cjs:4'])
})

test('a cache with a limit, garbage and the records of the tracer are no leak', async (t) => {
  const app = appOf(t, { 'app.cjs': LEAK.replace('set(id', 'set(id % 1500') + jobs() })
  await run(app)
  assert.deepEqual(await leaksIn(app), [])
})

test("the app's own heap profile has only what it asked for", async (t) => {
  const profile = `const session = new (require('node:inspector').Session)(); session.connect()
    session.post('HeapProfiler.startSampling')
    session.post('HeapProfiler.stopSampling', (error, { profile }) => console.log(error, profile.samples.length < 50))`
  const app = appOf(t, { 'app.cjs': LEAK + jobs(profile) })
  assert.equal(await run(app), 'null true\n')
})

test('--heap-prof keeps the profiler to itself', async (t) => {
  const app = appOf(t, { 'app.cjs': LEAK + jobs() })
  await run(app, ['--heap-prof', '--heap-prof-name=own.json'])
  assert.ok(JSON.parse(app.read('own.json')).head)
  assert.deepEqual(await leaksIn(app), [])
})

test('a loop that never yields has a leak only if a module keeps what the script has dropped', async (t) => {
  // The first is too long for V8 to inline.
  const library = `const all = []
    exports.leaks = function leaks(id) { all.push(new Array(200).fill(id)); ${'id = Math.abs(id);'.repeat(60)} }
    exports.makes = function makes(id) { return new Array(200).fill(id) }
    exports.main = function main() { for (let id = 0; id < 60_000; id++) exports.leaks(id) }`
  const loops = {
    'for (let id = 0; id < 60_000; id++) leaks(id)': ['lib.cjs#leaks lib.cjs:2'],
    'main()': [],
    'const rows = []; for (let id = 0; id < 60_000; id++) rows.push(makes(id)); console.log(rows.length)': [],
    'const rows = []; function add(id) { rows.push(new Array(200).fill(id)) }; for (let id = 0; id < 60_000; id++) add(id)':
      [],
  }
  for (const [loop, expected] of Object.entries(loops)) {
    const app = appOf(t, {
      'app.cjs': `const { leaks, makes, main } = require('./lib.cjs')\n${loop}`,
      'lib.cjs': library,
    })
    await run(app)
    assert.deepEqual(await leaksIn(app), expected)
  }
})
