// What a probe records beyond arguments and results, on its way to each reader.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { COURSE_FIELDS, RECORD_FIELDS } from '../../dist/runtime/record.js'
import { App, appWithLibrary, JSONL, jsonLines } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const LIBRARY = `exports.total = async function (amounts) {
  const password = 'hunter' + 2, label = 'private words'
  let sum = 0
  for (const amount of amounts) sum += amount
  await new Promise((done) => setImmediate(setTimeout, done, 10))
  try { throw new Error(label + ' ' + password) } catch {}
  throw new RangeError('too much')
}
exports.stuck = async function () {
  await new Promise(() => {})
}`
const CONFIG = { deep: true, capture: { locals: true } }
const LOCALS = { amounts: [3, 4], password: '[redacted]', label: 'private words', sum: 7 }
const CRASH = 'lib.total([3, 4])'
const pick = (record, fields) => Object.fromEntries(fields.map((field) => [field, record[field]]))
const isTotal = ({ name }) => name === 'total'

describe("a probe's facts", { concurrency: 2 }, () => {
  test('are the same in every output', async (t) => {
    const code = `const save = (file, value) => require('fs').appendFileSync(file, JSON.stringify(value) + '\\n')
      const onEnd = ({ name, attributes }) => save('spans.jsonl', { name, attributes })
      new (require('@opentelemetry/sdk-trace-node').NodeTracerProvider)({ spanProcessors: [{ onStart() {}, onEnd }] }).register()
      require('tracer').onCall((record) => save('heard.jsonl', record))
      ${CRASH}.catch((error) => setTimeout(() => { throw error }, 20))`
    const outputs = [
      JSONL,
      { type: 'recorder', file: 'dump.jsonl' },
      { type: 'chrome' },
      { type: 'otel' },
      { type: 'tree', file: 'tree.txt' },
    ]
    const app = appWithLibrary(t, LIBRARY, code, { ...CONFIG, outputs }, [
      '@opentelemetry/api',
      '@opentelemetry/sdk-trace-node',
    ])
    assert.match((await app.traced()).stderr, /RangeError: too much/)
    const [record] = app.named('total')
    assert.deepEqual(
      { at: record.at, locals: record.locals, waitsAt: record.waits[0].line, caughtAt: record.caught[0].line },
      { at: 7, locals: LOCALS, waitsAt: 5, caughtAt: 6 },
    )
    assert.deepEqual(
      Object.keys(record).filter((field) => !(field in RECORD_FIELDS)),
      [],
    )
    for (const file of ['dump.jsonl', 'heard.jsonl']) assert.deepEqual(app.calls(file).find(isTotal), record, file)
    const chrome = JSON.parse(app.read('trace.json'))
    assert.deepEqual(
      pick((chrome.traceEvents ?? chrome).find(isTotal).args, COURSE_FIELDS),
      pick(record, COURSE_FIELDS),
    )
    const { attributes } = jsonLines(app.read('spans.jsonl')).find(isTotal)
    for (const field of ['at', 'waits', 'caught', 'locals'])
      assert.deepEqual(JSON.parse(attributes[`tracer.${field}`]), record[field])
    assert.match(app.read('tree.txt'), /sum\W+7/)
    for (const file of [JSONL.file, 'tree.txt']) assert.doesNotMatch(app.read(file), /hunter2/)
  })

  test('hold no text under capture.strings: false', async (t) => {
    const app = appWithLibrary(t, LIBRARY, CRASH, { deep: true, capture: { locals: true, strings: false } })
    await app.traced()
    const [{ locals, caught }] = app.named('total')
    assert.deepEqual([locals.sum, caught[0].error.name], [7, 'Error'])
    assert.doesNotMatch(app.read(JSONL.file), /private words|hunter2/)
  })

  test('reach watch, pending and --where', { skip: process.platform === 'win32' }, async (t) => {
    const code = `lib.stuck(); setInterval(() => ${CRASH}.catch(() => console.log('failed')), 20)`
    const { rows } = await startLive(appWithLibrary(t, LIBRARY, code, { ...CONFIG, control: 'observe' }))
    const [watched] = await rows('watch', '#total', '--count', '1', '--where', 'at=7', '--where', 'locals.sum=7')
    assert.deepEqual(watched.locals, LOCALS)
    assert.deepEqual(await rows('watch', '#total', '--seconds', '0.1', '--where', 'locals.sum=8'), [])
    assert.equal((await rows('pending')).find(({ name }) => name === 'stuck').at, 10)
  })

  test('let explain show a line, until its function is edited', async (t) => {
    const app = appWithLibrary(t, LIBRARY, CRASH, CONFIG)
    await app.traced()
    const explained = async () => (await app.cli('explain', JSONL.file)).stdout
    assert.match(await explained(), /throw new RangeError/)
    app.write({ 'src/lib.cjs': LIBRARY.replace('sum = 0', 'sum = 1') })
    assert.doesNotMatch(await explained(), /throw new RangeError/)
  })

  test('include a hash that only a real edit changes', async (t) => {
    const alike = [
      "return [a, 'b', () => 1]",
      '/* why */ return [ a,\n"b", () => 2, ];',
      "function inner() {}\nreturn [(a), 'b', function () { a++ }]",
    ]
    const different = [
      ...[
        'a',
        '[a]',
        '[, a]',
        '[a, ,]',
        '[a, 1]',
        "[a, '1']",
        '[a, 1n]',
        'a + 1',
        'a - 1',
        'a++',
        '++a',
        '/a/',
        '/a/g',
      ],
      ...['this.a', 'this.#a', 'this[a]', 'this?.a', '`a`', '`b`', '({ a: 1 })', '({ [a]: 1 })', 'null', "'null'"],
    ].map((value) => `return ${value}`)
    const bodies = [...alike, ...different]
    const library = `module.exports = class All { #a; ${bodies.map((body, index) => `m${index}(a) { Date.now(); ${body} }`).join('\n')} }`
    const code = `const All = require('./src/lib.cjs'); for (let i = 0; i < ${bodies.length}; i++) new All()['m' + i](1)`
    const app = new App(t, { 'app.cjs': code, 'src/lib.cjs': library }, CONFIG)
    await app.run()
    const hashes = app
      .functions()
      .filter(({ name }) => /^All\.m\d+$/.test(name))
      .map(({ code }) => code)
    assert.equal(hashes.length, bodies.length)
    const repeated = bodies.filter((_, index) => hashes.indexOf(hashes[index]) < index)
    assert.deepEqual(repeated, alike.slice(1))
  })
})
