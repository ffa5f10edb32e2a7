// `diff` with the same code and another input, and what it follows across an edit.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { movesBetween } from '../../dist/traces/diff/moves.js'
import { isLongFraction } from '../../dist/traces/diff/noise.js'
import { differenceEitherWay } from '../../dist/traces/diff/values.js'
import { App, jsonLines } from '../support/app.mjs'

const LINES = ['--lines', '**']

/** Records the app twice, with `between` run in between, and compares the traces. */
async function compare(t, files, { flags = LINES, between } = {}) {
  const app = new App(t, files)
  fs.rmSync(app.path('tracer.config.json'), { force: true })
  await app.cli('run', ...flags, '--out', 'good.jsonl', 'app.mjs')
  between?.(app)
  await app.cli('run', ...flags, '--out', 'bad.jsonl', 'app.mjs', 'bad')
  const ask = (...more) => app.cli('diff', 'good.jsonl', 'bad.jsonl', ...more)
  const [json, text] = [await ask('--json'), await ask()]
  assert.equal(text.exit, 0, text.stderr)
  const rows = jsonLines(json.stdout)
  return { rows, cause: rows[0], branches: rows.filter(({ change }) => change === 'branch'), ...text }
}

/** `code` may use `bad`, which is true in the second run. */
const withInputs = (t, lines, code, flags) =>
  compare(
    t,
    {
      'lib.mjs': lines.join('\n'),
      'app.mjs': `import * as lib from './lib.mjs'\nconst bad = !!process.argv[2]\n${code}`,
    },
    { flags },
  )

const TAX = [
  'const RATES = { de: 0.5 }',
  'function addTax(order) {',
  '  const rate = RATES[order.country]',
  '  if (rate === undefined) return false',
  '  order.price *= 1 + rate',
  '  return true',
  '}',
  'export function checkOut(order) { addTax(order); return order.price }',
]
const ORDER = "lib.checkOut({ country: bad ? 'DE' : 'de', price: 10 })"

describe('with another input', { concurrency: 2 }, () => {
  test('the branch has its source, both ways, the variables and the calls', async (t) => {
    const { cause, branches, stdout, stderr } = await withInputs(t, TAX, ORDER)
    assert.deepEqual([cause.id, cause.reason], ['lib.mjs#addTax', 'branch'])
    const [{ place, ways, variables, changed, before, after }] = branches
    assert.equal(place, 'lib.mjs:4')
    assert.deepEqual(ways, [
      { to: 'line', line: 5 },
      { to: 'return', line: 4 },
    ])
    assert.deepEqual(variables, ['rate: 0.5 → undefined', 'order.country: "de" → "DE"'])
    assert.deepEqual(changed, { path: 'order.price', before: 10, after: 15, run: 'before', call: before.id })
    assert.match(stdout, /lib\.mjs:4, in addTax: if \(rate === undefined\) return false\n/)
    assert.match(stdout, new RegExp(`after +call ${after.id} returned at line 4`))
    assert.doesNotMatch(stderr, /--lines/)
  })

  test('without steps, the returns tell, and it says what to record', async (t) => {
    const { branches, stderr } = await withInputs(t, TAX, ORDER, [])
    assert.deepEqual(branches[0].ways, [
      { to: 'return', line: 6 },
      { to: 'return', line: 4 },
    ])
    assert.match(stderr, /--lines/)
  })

  test('the same input is no difference', async (t) => {
    assert.deepEqual((await withInputs(t, TAX, "lib.checkOut({ country: 'de', price: 10 })")).rows, [])
  })

  const SUM = [
    'export function sum(list) {',
    '  let total = 0',
    '  for (const n of list) {',
    '    if (n < 0)',
    '      continue',
    '    total += n',
    '  }',
    '  return total',
    '}',
  ]

  test('more rounds of a loop are no branch', async (t) => {
    const { cause, branches } = await withInputs(t, SUM, 'lib.sum(bad ? [1, 2, 3] : [1, 2])')
    assert.deepEqual([cause.reason, branches], ['input', []])
  })

  test('in a loop, the variables are those of the round that parted', async (t) => {
    const [{ place, variables }] = (await withInputs(t, SUM, 'lib.sum([1, 2, bad ? -3 : 3, 4])')).branches
    assert.deepEqual([place, variables[0]], ['lib.mjs:4', 'n: 3 → -3'])
  })

  test('a branch in the gap of a long call is found by the lines that ran', async (t) => {
    const { branches } = await withInputs(t, SUM, 'lib.sum(Array(999).fill(1).with(500, bad ? -1 : 1))')
    assert.deepEqual([branches[0].place, branches[0].ways[1]], ['lib.mjs:4', { to: 'line', line: 5 }])
  })

  test('a way that both runs take, but not in the same calls', async (t) => {
    const { branches } = await withInputs(t, SUM, 'for (const n of [1, -1, bad ? -2 : 2]) lib.sum([n])')
    assert.deepEqual([branches[0].place, branches[0].variables[0]], ['lib.mjs:4', 'n: 2 → -2'])
  })

  test('a branch within one line', async (t) => {
    const library = ['export function cap(n) {', '  if (n > 9) n = 0', '  return n', '}']
    const { branches, stdout } = await withInputs(t, library, 'lib.cap(bad ? 10 : 9)')
    assert.equal(branches[0].place, 'lib.mjs:2')
    assert.match(stdout, /did not set n\n.* set n\n/)
  })

  test('a function that only the bad run calls, and that changes its argument', async (t) => {
    const library = [
      'const sorters = { copy: (list) => list.toSorted(), fast: (list) => list.sort() }',
      'export function least(list, how) {',
      '  return sorters[how](list)[0]',
      '}',
    ]
    const { cause, branches, stdout } = await withInputs(t, library, "lib.least([2, 1], bad ? 'fast' : 'copy')")
    assert.deepEqual([cause.id, branches[0].place], ['lib.mjs#sorters.fast', 'lib.mjs:3'])
    assert.match(stdout, /called +lib\.mjs#sorters\.fast.*\n +changed list\.0: 2 → 1/)
  })

  test('an input that an earlier call changed is blamed on that call', async (t) => {
    const library = [
      'export function save(options) { options.force = true }',
      'export const load = (options) => !!options.force',
    ]
    const { cause } = await withInputs(t, library, 'const shared = {}; lib.save(shared); lib.load(bad ? shared : {})')
    assert.deepEqual(
      [cause.id, cause.reason, cause.differs],
      ['lib.mjs#save', 'changed', 'options.force: missing → true'],
    )
  })

  test('an error leads to where it began, and then outwards', async (t) => {
    const library = [
      'function trim(text) {',
      '  return text.trim()',
      '}',
      'export function greet(name) {',
      '  const short = trim(name)',
      '  return short',
      '}',
    ]
    const { branches } = await withInputs(t, library, "lib.greet(bad ? 7 : 'Ann')")
    assert.deepEqual(
      branches.map(({ place, ways }) => `${place} ${ways[1].to}`),
      ['lib.mjs:2 throw', 'lib.mjs:5 throw'],
    )
  })

  test('with no branch, the cause is the call that made the result', async (t) => {
    const library = [
      'const half = (n) => n / 2',
      'const round = (n) => n >> 0',
      'export const share = (n) => round(half(n))',
    ]
    const { cause } = await withInputs(t, library, 'lib.share(bad ? 2 ** 33 + 1 : 9)')
    assert.deepEqual([cause.id, cause.reason], ['lib.mjs#round', 'result'])
  })

  test('control characters in the source stay text', async (t) => {
    const library = ['export function pick(n) {', '  if (n) // \x1b[2J', '    return 1', '  return 2', '}']
    const { stdout } = await withInputs(t, library, 'lib.pick(bad)')
    assert.ok(stdout.includes('[2J') && !stdout.includes('\x1b'))
  })

  test('a field that either value lacks is a difference', () => {
    const context = { times: [0, 0], projectFolders: [], assigned: [new Set(), new Set()] }
    assert.deepEqual(differenceEitherWay({}, { a: 1 }, context), { path: ['a'], before: undefined, after: 1 })
    assert.deepEqual(differenceEitherWay({ a: 1 }, {}, context), { path: ['a'], before: 1, after: undefined })
  })
})

describe('a long fraction', { concurrency: 2 }, () => {
  test('counts if it was calculated', async (t) => {
    const library = ['export const odds = (days) => (process.argv[2] ? 0.97 : 0.99) ** days']
    assert.equal((await withInputs(t, library, 'lib.odds(30)', [])).cause.id, 'lib.mjs#odds')
  })

  test('is noise if it came from a die, also in those who pass it on', async (t) => {
    const library = ['const jitter = (ms) => ms * Math.random()', 'export const delay = (tries) => jitter(100) * tries']
    assert.deepEqual((await withInputs(t, library, 'lib.delay(3)', [])).rows, [])
  })

  test('is not what a clock gives', () => {
    const values = [1628.894626777442, 28.264439999999922, 22.587755, 1.7e12 + 1 / 7]
    assert.deepEqual(
      values.map((value) => isLongFraction(value, 1.7e12)),
      [true, false, false, false],
    )
  })
})

describe('across an edit', { concurrency: 2 }, () => {
  const runOf = (codes) => ({
    functions: new Map(Object.entries(codes).map(([id, code]) => [id, { id, codes: new Set([code]) }])),
  })
  const MOVES = {
    'an edited function moves with its neighbours': [
      { 'a.js#f': 1, 'a.js#g': 2 },
      { 'b.js#f': 1, 'b.js#g': 3 },
      { 'a.js#f': 'b.js#f', 'a.js#g': 'b.js#g' },
    ],
    'a file keeps its name in another folder': [
      { 'lib/a.js#f': 1 },
      { 'src/a.ts#f': 2 },
      { 'lib/a.js#f': 'src/a.ts#f' },
    ],
    'a name alone is no move': [{ 'a.js#f': 1 }, { 'b.js#f': 2 }, {}],
    'one of two copies is no move': [{ 'a.js#f': 1 }, { 'b.js#f': 1, 'c.js#f': 1 }, {}],
  }
  for (const [name, [before, after, moves]] of Object.entries(MOVES))
    test(name, () => assert.deepEqual(Object.fromEntries(movesBetween([runOf(before), runOf(after)])), moves))

  test('a moved file has the same functions', async (t) => {
    const library = 'const tax = (net) => net * 0.2\nexport const invoice = (net) => net + tax(net)'
    const entry = (file) => `import { invoice } from './${file}'\ninvoice(100)`
    const between = (app) =>
      app.write({ 'billing.mjs': library.replace('0.2', '0.5'), 'app.mjs': entry('billing.mjs') })
    const { rows } = await compare(t, { 'prices.mjs': library, 'app.mjs': entry('prices.mjs') }, { between })
    assert.deepEqual(
      rows.map(({ change, id }) => `${change} ${id}`),
      ['cause', 'code', 'first'].map((change) => `${change} billing.mjs#tax`),
    )
  })

  test('a method of a UMD factory is seen to be edited', async (t) => {
    const box = (size) => `;(function (factory) { module.exports = factory() })(function () {
      function make() { return Object.create(make.prototype) }
      function getSize() { return ${size} }
      make.prototype.size = getSize
      return make
    })`
    const files = { 'box.cjs': box(1), 'app.mjs': "import make from './box.cjs'\nmake().size()" }
    const { rows } = await compare(t, files, { between: (app) => app.write({ 'box.cjs': box(2) }) })
    assert.deepEqual(
      rows.filter(({ change }) => change === 'code').map(({ id }) => id),
      ['box.cjs#make.size'],
    )
  })

  test('lines that only shifted are no branch', async (t) => {
    const files = {
      'lib.mjs': TAX.join('\n'),
      'app.mjs': "import { checkOut } from './lib.mjs'\ncheckOut({ country: 'de', price: 1 })",
    }
    const between = (app) => app.write({ 'lib.mjs': `\n\n${TAX.toSpliced(3, 0, '  // Unknown?').join('\n')}` })
    assert.deepEqual((await compare(t, files, { between })).rows, [])
  })
})
