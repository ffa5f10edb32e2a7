import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Appearances, byMoment } from '../../dist/traces/search/appearance.js'
import { Callers } from '../../dist/traces/search/callers.js'
import { Changers } from '../../dist/traces/search/changers.js'
import { findIn, needleFor } from '../../dist/traces/search/contains.js'
import { Earliest } from '../../dist/traces/search/earliest.js'
import { fieldFor } from '../../dist/traces/search/field.js'
import { App, jsonLines } from '../support/app.mjs'
import { failed, times, traceOf } from '../support/traces.mjs'
import { withoutTimes } from '../support/tree-text.mjs'

const recordsOf = (calls) => jsonLines(traceOf(calls))
const change = (path, before, after) => ({ path, before, after })

const VALUES = {
  17: {
    has: [
      17,
      'order 17.',
      '17px',
      [[17]],
      { 17: 1 },
      { $type: 'bigint', value: '17' },
      { $type: 'Map', size: 1, entries: [['a', 17]] },
    ],
    lacks: [
      170,
      -17,
      1.17,
      '170',
      '1.17',
      '17.5',
      'a17',
      '17f3',
      Array(20).fill(0),
      { $more: 17 },
      { $type: 'more', count: 17 },
      { $type: 'Array', length: 17 },
      { $type: 'Set', size: 17, items: [] },
    ],
  },
  '1.50': { has: [1.5, '$1.50'], lacks: ['1x50'] },
  '9007199254740993': { has: [{ $type: 'bigint', value: '9007199254740993' }], lacks: [9007199254740992] },
  tea: {
    has: ['steam', { $type: 'Cart', item: 'tea' }, { $type: 'URL', value: 'x:tea' }],
    lacks: ['Tea', { $type: 'tea' }],
  },
  undefined: { has: [{ $type: 'undefined' }, 'Hello undefined'], lacks: [null] },
  NaN: { has: [{ $type: 'number', value: 'NaN' }], lacks: [0] },
  '"17"': { has: ['17'], lacks: [17, 'order 17'] },
  '"a': { has: ['say "a"'], lacks: ['a'] },
}
for (const [wanted, { has, lacks }] of Object.entries(VALUES)) {
  test(`what holds ${wanted}`, () => {
    const holds = (result) => findIn({ record: { result } }, needleFor(wanted)).length > 0
    assert.deepEqual([...has, ...lacks].filter(holds), has)
  })
}

test('a value is found in every part of a record', () => {
  const places = (record) =>
    findIn({ record, parameters: ['order'] }, needleFor('7')).map((each) => `${each.in} ${each.path}`)
  assert.deepEqual(places({ args: [{ a: [7] }, 7], changed: [change('x.y', 7, { z: 7 })], result: { n: 7 } }), [
    'argument order.a.0',
    'argument args.1',
    'before x.y',
    'change x.y.z',
    'result n',
  ])
  const caught = [{ error: { name: 'Error', message: 'no 7' }, locals: { c: 7 } }]
  const steps = times(50, () => ({ line: 1, set: { a: 7 } }))
  assert.deepEqual(places({ steps, caught, locals: { b: 7 }, ...failed('7') }), [
    'step a',
    'caught ',
    'local c',
    'local b',
    'error ',
  ])
})

function orderOf(calls) {
  const appearances = new Appearances()
  return recordsOf(calls)
    .map((record) => ({ record, moment: appearances.add(record, findIn({ record }, needleFor('7'))) }))
    .filter(({ moment }) => moment)
    .sort((a, b) => byMoment(a.moment, b.moment))
    .map(({ record }) => record.name)
}
const [GIVEN, RETURNS, SETS] = [{ args: [7] }, { result: 7 }, { steps: [{ line: 1, set: { a: 7 } }] }]

test('arguments appear from the outside in, and results from the inside out, whatever the rounding', () => {
  assert.deepEqual(
    orderOf([
      [2, 1, 'inner', 0, 1, GIVEN],
      [1, null, 'outer', 0, 1, GIVEN],
    ]),
    ['outer', 'inner'],
  )
  assert.deepEqual(
    orderOf([
      [2, 1, 'inner', 0, 1.001, RETURNS],
      [1, null, 'outer', 0, 1, RETURNS],
    ]),
    ['inner', 'outer'],
  )
})

test('a variable comes after the callee that made its value, and before the one that was given it', () => {
  const calls = [
    [2, 1, 'maker', 1, 1, RETURNS],
    [3, 1, 'user', 3, 1, GIVEN],
    [1, null, 'holder', 0, 9, SETS],
  ]
  assert.deepEqual(orderOf(calls), ['maker', 'holder', 'user'])
})

test('the earliest items are kept within a count and a size, with no gap', () => {
  const [byCount, bySize] = [new Earliest((a, b) => a - b, 3), new Earliest((a, b) => a - b, Infinity, 10)]
  for (let n = 100; n > 0; n--) byCount.add(n, 1)
  for (const [item, bytes] of [
    [1, 4],
    [3, 20],
    [4, 1],
    [2, 4],
  ])
    bySize.add(item, bytes)
  assert.deepEqual(
    [byCount.take(), bySize.take()],
    [
      [1, 2, 3],
      [1, 2],
    ],
  )
})

test('a field is any run of keys, also within an object that was replaced', () => {
  const names = ['price', 'items', 'order.items[0].price', 'items.*.price', '#price']
  const matches = (name) => fieldFor(name)(change('order.items.0.#price', 1, 2)).length > 0
  assert.deepEqual([...names, 'pric', 'items.price', 'price.*'].filter(matches), names)
  const replaced = change('this.state', { a: 1, b: 1 }, { a: 1, b: 2 })
  assert.deepEqual([fieldFor('a')(replaced), fieldFor('b')(replaced)], [[], [change('this.state.b', 1, 2)]])
  assert.deepEqual(fieldFor('b')({ ...replaced, before: { $type: 'Object' } }), [])
})

test("a caller's path leads to the callees that know the field by another", () => {
  const changers = new Changers(fieldFor('order.items.0.price'))
  const reported = []
  for (const record of recordsOf([
    [3, 2, 'tax', 0, 1, { changed: [change('item.price', 1, 2)] }],
    [2, 1, 'between', 0, 1],
    [4, 1, 'otherItem', 0, 1, { changed: [change('item.price', 5, 6)] }],
    [9, 8, 'otherTree', 0, 1, { changed: [change('item.price', 2, 3)] }],
    [5, 1, 'round', 0, 1, { changed: [change('this.price', 2, 3)] }],
    [1, null, 'top', 0, 1, { changed: [change('order.items.0.price', 1, 3)], changedBeneath: 1 }],
  ]))
    changers.add(record, 1, ([{ after }]) => reported.push(`${record.name} ${after}`))
  assert.deepEqual(reported, ['tax 2', 'round 3'])
})

test('ways go through callers that ended earlier, and say where they stop short', () => {
  function ways(depth) {
    const callers = new Callers(depth)
    for (const record of recordsOf([
      [3, 2, 'f', 0, 1],
      [2, 1, 'b', 0, 1],
      [1, null, 'a', 0, 1],
      [4, 2, 'f', 5, 1],
      [6, 5, 'f', 0, 1],
    ])) {
      callers.add(record)
      if (record.name === 'f') callers.count(record)
    }
    return [...callers.finish()].map(
      ({ path, calls, partial }) => `${calls} ${partial ? '…' : ''}${path.join('').replaceAll('a.js#', '')}`,
    )
  }
  assert.deepEqual(
    [ways(), ways(1)],
    [
      ['2 abf', '1 …f'],
      ['2 …bf', '1 …f'],
    ],
  )
})

const TRACE = traceOf([
  [2, 1, 'pay', 1, 1, { args: [-5], changed: [change('order.state', 'new', 'paid\x1b')] }],
  [3, 1, 'check', 3, 1, failed('no -5')],
  [1, null, 'handle', 0, 5, { changed: [change('order.state', 'new', 'paid\x1b')], changedBeneath: 1 }],
  [4, null, 'idle', 6, 1],
])

test('the flags of report combine, and count what they leave out', async (t) => {
  const app = new App(t, { 'a.jsonl': TRACE })
  for (const [flags, lines, message] of [
    ['--changed state', [/^#2 pay.*in #1 {2}changed order\.state: "new" → "paid\\u001b"$/], /^$/],
    ['--contains -5 --limit 1', [/^#2 pay.*found in argument args\.0: -5$/], /1 later call; .*--limit/],
    ['--contains -5 --errors', [/^#3 check.*found in error: "Error: no -5"$/], /^$/],
    ['--contains paid', [/^#2 .*new value of order\.state: /, /^#1 .*by a callee/], /^$/],
    ['--contains -5 --changed state --callers', [/calls/, /1 +#2 +a\.js#handle > a\.js#pay$/], /^$/],
    ['--changed state --tree', [/^#2 pay.*← change$/], /^$/],
    ['--depth 1 --limit 1', [/^#1 handle\(…\) {2}T {2}a\.js {2}\+2 calls$/], /2 calls within trees[\s\S]*1 more tree/],
    ['--depth 1 --json', [/"handle"/, /"idle"/], /2 calls within trees/],
    ['--changed state --json', [/"changes":\[{"path":"order.state"/], /^$/],
    ['--limit 1', [/calls/, /a\.js#/], /3 more functions/],
  ]) {
    const { stdout, stderr } = await app.cli('report', 'a.jsonl', ...flags.split(' '))
    const printed = withoutTimes(stdout)
    assert.equal(printed.length, lines.length, `${flags}\n${stdout}${stderr}`)
    for (const [index, line] of lines.entries()) assert.match(printed[index], line)
    assert.match(stderr, message)
  }
})

test('with several processes, every line says whose call it is', async (t) => {
  const line = (pid) =>
    `{"type":"call","id":1,"parent":null,"pid":${pid},"thread":0,"module":"a","name":"f","start":0,"ms":1,"outcome":"return"}\n`
  const { stdout } = await new App(t, { 'a.jsonl': line(7) + line(8) }).cli('report', 'a.jsonl', '--tree')
  assert.deepEqual(stdout.match(/\[\d\] +#1/g), ['[7]    #1', '[8]    #1'])
})

test('no match says what to record, and a bad flag what is wrong', async (t) => {
  const folded = '{"type":"folded","module":"a.js","name":"f","calls":9}\n'
  const broken = traceOf([
    [2, null, 'f', 0, 1, { changed: [{}] }],
    [3, null, 'f', 0, 1, { steps: 1 }],
  ])
  const app = new App(t, { 'a.jsonl': TRACE, 'bare.jsonl': traceOf([[1, null, 'f', 0, 1]]) + folded + broken })
  for (const [words, code, message] of [
    ['bare.jsonl --changed x', 0, /line 3 is skipped.*line 4 is skipped.*has no changes.*"changes": true/s],
    ['bare.jsonl --contains x', 0, /no call holds x.*--lines.*--no-fold.*capture\.depth/s],
    ['a.jsonl --changed x', 0, /no call changed x.*capture\.depth/s],
    ['a.jsonl --limit -1', 2, /--limit must be a whole number from 1 up, not "-1"/],
    ['a.jsonl --depth 1.5', 2, /--depth must be a whole number/],
    ['a.jsonl --contains=', 2, /--contains needs a value/],
    ['a.jsonl --changed a..b', 2, /--changed takes a field's name or path/],
    ['a.jsonl --contains a --contains b', 2, /only once/],
    ['a.jsonl --tree --callers', 2, /either --tree or --callers/],
  ]) {
    const { stdout, stderr, exit } = await app.cli('report', ...words.split(' '))
    assert.deepEqual([stdout, exit], ['', code])
    assert.match(stderr, message)
  }
})
