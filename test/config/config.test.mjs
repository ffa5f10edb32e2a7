import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, JSONL } from '../support/app.mjs'

const FILES = { 'app.cjs': "console.log(require('./src/lib.cjs').one())", 'src/lib.cjs': 'exports.one = () => 1' }
const CLEAN = JSON.stringify({ include: ['src/**'], outputs: [JSONL] }, null, 2)
const withConfig = (t, content) => new App(t, { ...FILES, 'tracer.config.json': content })

describe('a config reads the same when saved', () => {
  const variants = {
    'with a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'as UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
    'as big-endian UTF-16 with no mark': Buffer.from(CLEAN, 'utf16le').swap16(),
    'with comments and trailing commas': `// ours\n${CLEAN.replace('"src/**"', '"src/**", /* more */')}`,
    'with backslashes, and one string for a list': JSON.stringify({ include: '.\\src\\', outputs: [JSONL] }),
  }
  for (const [name, content] of Object.entries(variants)) {
    test(name, async (t) => {
      const app = withConfig(t, content)
      await app.run()
      assert.deepEqual(app.ids(), ['src/lib.cjs#one'])
    })
  }
})

describe('a bad config gives one message, the app runs on, and the command line exits with 2', () => {
  const faults = [
    ['{ "exlude": [] }', /unknown key "exlude"; did you mean "exclude"\?/],
    ['{ "capture": { "callsite": true } }', /"capture\.callsite"; did you mean "callSite"\?/],
    ['{ "outputs": [{ "type": "jsnol" }] }', /"outputs\[0\]\.type" cannot be "jsnol"; did you mean "jsonl"\?/],
    ['{ "outputs": [{ "file": "x" }] }', /"outputs\[0\]" needs a "type"/],
    ['{ "sample": 10 }', /"sample" must be a number from 0 to 1, not 10/],
    ['{ "enabled": "no" }', /"enabled" must be true or false, not "no"/],
    ['{ "include": ["!test"] }', /"include\[0\]" must be a selector.*use "exclude"/],
    ['{\n"include": []\n"exclude": []\n}', /line 3: comma expected/],
    ['[]', /the config must be an object/],
    ['{ "\\u001b[2J": 1 }', /unknown key "\\u001b\[2J"/],
    [`{${' '.repeat(2 ** 20)}}`, /larger than 1 MB/],
  ]
  for (const [content, message] of faults) {
    test(message.source, async (t) => {
      const app = withConfig(t, content)
      const [run, check] = await Promise.all([app.traced(), app.cli('check')])
      assert.deepEqual([run.stdout, run.exit, check.exit], ['1\n', 0, 2])
      for (const { stderr } of [run, check]) {
        assert.match(stderr, /^tracer: .*tracer\.config\.json: .*\n$/)
        assert.match(stderr, message)
      }
    })
  }
})

test('TRACER_CONFIG wins, and paths are relative to that file', async (t) => {
  const app = new App(t, {
    ...FILES,
    'src/other.json': JSON.stringify({ outputs: [{ type: 'jsonl', file: 'out/{pid}.jsonl' }] }),
  })
  const { child, ended } = app.startTraced({ env: { TRACER_CONFIG: 'src/other.json' } })
  await ended
  assert.deepEqual(app.ids(`src/out/${child.pid}.jsonl`), ['lib.cjs#one'])
  assert.match(
    (await app.traced({ env: { TRACER_CONFIG: 'missing.json' } })).stderr,
    /missing\.json: there is no such file/,
  )
})

test('the config is found upward from the working folder, or else from the entry', async (t) => {
  const app = new App(t, FILES)
  const args = ['--require', app.path('node_modules/tracer/register.cjs'), app.path('app.cjs')]
  await app.node(args, { cwd: app.path('src') })
  await app.node(args, { cwd: app.path('..') })
  assert.deepEqual(app.ids(), ['src/lib.cjs#one', 'src/lib.cjs#one'])
})

test('TRACER_DISABLE=1 does nothing at all', async (t) => {
  const app = new App(t, FILES)
  await app.run({ env: { TRACER_DISABLE: '1' } })
  assert.ok(!app.exists(JSONL.file))
})

test('with nothing wrapped, no file is opened and one line names the selectors', async (t) => {
  const app = new App(t, FILES, { include: ['scr/**'] })
  assert.match(
    (await app.traced()).stderr,
    /^tracer: no function was wrapped for include \["scr\/\*\*"\].*tracer check.*\n$/,
  )
  assert.ok(!app.exists(JSONL.file))
})
