import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { App, project } from '../support/app.mjs'

const STARTS = "console.log('started')"
const THROWS = "export default () => { throw new Error('no policy') }"
const appWith = (t, files, config, packages) =>
  new App(t, { 'src/app.cjs': STARTS, ...files }, { strict: true, plugins: ['./plugin.mjs'], ...config }, packages)

async function stops(ended, reason) {
  const { stdout, stderr, exit } = await ended
  assert.deepEqual({ stdout, exit }, { stdout: '', exit: 1 }, stderr)
  assert.match(stderr, /^tracer: .*\(the app stops, since "strict" is set\)\n$/)
  assert.match(stderr, reason)
}

describe('under strict, the app does not start', { concurrency: 2 }, () => {
  const PLUGINS = {
    'is missing': [undefined, /no such file/],
    'does not parse': ['export default (', /failed/],
    throws: [THROWS, /failed: no policy \(/],
    rejects: ["export default async () => { throw new Error('no policy') }", /failed: no policy \(/],
    'misuses the API': ["export default ({ before }) => before('#a', 1)", /function/],
  }
  for (const [fault, [plugin, reason]] of Object.entries(PLUGINS)) {
    test(`if a plugin ${fault}`, async (t) => {
      const app = appWith(t, plugin && { 'plugin.mjs': plugin })
      for (const flag of ['--import', '--require']) await stops(app.traced({ flag }), reason)
    })
  }

  test('under tracer run', (t) => stops(appWith(t, { 'plugin.mjs': THROWS }).cli('run', 'src/app.cjs'), /no policy/))

  test('if a plugin in TypeScript fails under tsx', (t) => {
    const app = appWith(t, { 'plugin.ts': THROWS }, { plugins: ['./plugin.ts'] }, ['tsx'])
    return stops(app.cli('run', '--', process.execPath, 'node_modules/tsx/dist/cli.mjs', app.entry), /no policy/)
  })

  for (const text of ['{ "strict": true, "plugin": [] }', '{ "strict": "yes" }', '{ "strict": true, ]'])
    test(`with the config ${text}`, (t) => stops(appWith(t, { 'tracer.config.json': text }).traced(), /config/))

  test('if the tracer is not whole', (t) => {
    const app = appWith(t, { 'broken/register.cjs': fs.readFileSync(`${project}/register.cjs`) })
    return stops(app.node(['--require', './broken/register.cjs', app.entry]), /could not start/)
  })

  test('in a bundle', async (t) => {
    const build = `require('esbuild').build({ entryPoints: ['src/app.cjs'], bundle: true, platform: 'node',
      outfile: 'out.cjs', plugins: [require('tracer/esbuild')()] })`
    const app = appWith(t, { 'plugin.mjs': THROWS, 'build.cjs': build, 'bad.json': '{ "x": 1 }' }, {}, ['esbuild'])
    await app.node(['build.cjs'])
    await stops(app.node(['out.cjs']), /no policy/)
    await stops(app.node(['out.cjs'], { env: { TRACER_CONFIG: 'bad.json' } }), /bad\.json/)
  })
})

test('a plugin that rejects later ends the process then', (t) => {
  const plugin = "export default async () => { await new Promise(setImmediate); throw new Error('no policy') }"
  return stops(appWith(t, { 'plugin.mjs': plugin, 'src/app.cjs': 'setInterval(() => {}, 1000)' }).traced(), /no policy/)
})

test('a broken config that is not strict lets the app run', async (t) => {
  const text = '{ "include": ["a/*"], // "strict": true\n /* "strict": true */ "strict": false, "x": 1 }'
  const { stdout, exit } = await appWith(t, { 'tracer.config.json': text }).traced()
  assert.deepEqual({ stdout, exit }, { stdout: 'started\n', exit: 0 })
})

test("a worker whose plugin fails ends before it runs the app's code, and a package's own worker runs", async (t) => {
  const app = appWith(t, {
    'src/app.cjs': `const { Worker } = require('node:worker_threads')
      const run = (file) => new Promise((resolve) => new Worker(file).on('exit', resolve))
      Promise.all(['./src/worker.mjs', './node_modules/tool/worker.js'].map(run)).then((codes) => console.log(codes.join()))`,
    'src/worker.mjs': STARTS,
    'node_modules/tool/worker.js': '',
    'plugin.mjs': "export default () => process.chdir('.')",
  })
  const { stdout, stderr } = await app.traced({ flag: '--require' })
  assert.equal(stdout, '1,0\n')
  assert.match(stderr, /^tracer: the plugin .*workers.*\n$/)
})

test('the app stops if the hooks halt', async (t) => {
  const app = appWith(t, { 'src/app.mjs': `export const f = () => ${STARTS}\nf()` }, { plugins: [] })
  // This copy has no parser to load.
  for (const name of ['dist', 'register.cjs', 'loader.mjs', 'tracer.schema.json', 'package.json'])
    fs.cpSync(`${project}/${name}`, app.path(`node_modules/bare/${name}`), { recursive: true })
  for (const entry of ['src/app.cjs', 'src/app.mjs']) {
    const flags = ['--require', './node_modules/bare/register.cjs']
    const { stdout, stderr, exit } = await app.node([...flags, entry], { env: { TRACER_CACHE: '0' } })
    assert.deepEqual({ stdout, exit }, { stdout: '', exit: 1 }, stderr)
    assert.match(stderr, /the app stops/)
  }
})
