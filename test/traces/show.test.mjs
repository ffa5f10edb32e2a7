import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { addCall } from '../../dist/cli/show/call-page.js'
import { choose } from '../../dist/cli/show/choice.js'
import { Page } from '../../dist/cli/show/page.js'
import { laidOut } from '../../dist/cli/show/value-layout.js'
import { widthOf, wrapped } from '../../dist/cli/show/wrapping.js'
import { plain, timeOfDay } from '../../dist/outputs/text/style.js'
import { LineHashes } from '../../dist/source/line-hashes.js'
import { parseCallId } from '../../dist/traces/call-id.js'
import { findMatches } from '../../dist/traces/show/matches.js'
import { unreachedLines } from '../../dist/traces/show/unreached.js'
import { wholeCall } from '../../dist/traces/show/whole-call.js'
import { show } from '../../dist/values/show.js'
import { App } from '../support/app.mjs'
import { failed, times, traceOf } from '../support/traces.mjs'

/** `source` is that of the function `f`. */
async function shown(t, calls, id, { columns, source = [] } = {}) {
  const lines = new LineHashes(source).markOf(1, source.length)
  const about = { type: 'function', module: 'a.js', name: 'f', line: 1, params: ['a'], code: 'x', lines }
  const trace = (source.length > 0 ? `${JSON.stringify(about)}\n` : '') + traceOf(calls)
  const files = [new App(t, { 'a.jsonl': trace, 'a.js': source.join('\n') }).path('a.jsonl')]
  const wanted = parseCallId(id)
  const matches = await findMatches(files, wanted.id, wanted.source)
  const { call, warning } = choose(wanted, matches)
  const whole = await wholeCall(files, call, matches.calls)
  const page = new Page(plain, columns)
  addCall(page, whole, (each) => `#${each}`)
  return { ...whole, warning, text: `${page}` }
}
const namesOf = (calls) => calls.map(({ record }) => record.name)

test('an id is a number, with its process, thread and time if need be', () => {
  for (const [text, id, source, time] of [
    ['5', 5],
    ['#5', 5],
    ['42:5', 5, { pid: 42, thread: 0 }],
    ['42.1:#5', 5, { pid: 42, thread: 1 }],
    ['09:30:00.125 [42.1]    #5 ', 5, { pid: 42, thread: 1 }, '09:30:00.125'],
    ['09:30:00.125    #5', 5, undefined, '09:30:00.125'],
  ])
    assert.deepEqual(parseCallId(text), { id, source, time })
  for (const text of ['', '#', '[42]', '4.5', 'a:5', '5 6']) assert.equal(parseCallId(text), undefined)
})

test('a bare id is that of the process whose tree ends first, and others are named', async (t) => {
  const calls = [
    [2, 1, 'early', 1, 1, { pid: 7 }],
    [2, 1, 'inner', 1, 1],
    [1, null, 'root', 0, 3],
    [5, 1, 'only', 2, 1, { pid: 7 }],
    [6, 1, 'both', 2, 1, { pid: 7 }],
    [6, 1, 'both', 2, 1, { pid: 7, thread: 1 }],
  ]
  const bare = await shown(t, calls, '2')
  assert.equal(bare.record.name, 'inner')
  assert.match(bare.warning, /taken as 1:2.* 7:2 \(early\)/)
  const named = await shown(t, calls, '7:2')
  assert.deepEqual([named.record.name, named.warning, named.callers.count], ['early', undefined, 0])
  assert.match(named.text, /the record of #1 was not found/)
  assert.match((await shown(t, calls, '5')).warning, /so this is 7:5/)
  await assert.rejects(shown(t, calls, '6'), /name one of 7:6 \(both\), 7\.1:6/)
  await assert.rejects(shown(t, calls, '3'), /no call #3: a filter or sampling/)
  await assert.rejects(shown(t, calls, '9:1'), /no calls of that process/)
})

test('runs with the same pid are told apart by time, with their own callers and callees', async (t) => {
  const run = (at) => [
    [3, 2, `leaf${at}`, at + 2, 1],
    [2, 1, `middle${at}`, at + 1, 3],
    [1, null, `root${at}`, at, 5],
  ]
  const calls = [0, 1000, 2000].flatMap(run)
  const time = timeOfDay(1.7e12 + 1001)
  await assert.rejects(shown(t, calls, '1:2'), new RegExp(`3 calls have the id 2.*'${time} 1:2'`))
  await assert.rejects(shown(t, calls, '00:00:00.999 2'), /that began at 00:00:00.999/)
  const { callers, callees } = await shown(t, calls, `${time} 1:2`)
  assert.deepEqual([namesOf(callers.fromRoot), namesOf(callees.kept)], [['root1000'], ['leaf1000']])
})

test('a call that two dumps have is one call, as it ended', async (t) => {
  const dump = (outcome) => [
    [2, 1, 'inner', 1, 1, { outcome }],
    [1, null, 'root', 0, 3, { outcome }],
  ]
  const { record, callees } = await shown(t, [...dump('pending'), ...dump('return')], '1')
  assert.deepEqual([record.outcome, callees.count, callees.kept[0].record.outcome], ['return', 1, 'return'])
})

test('callers are found however long before they ended, and a deep or circular way is bounded', async (t) => {
  const chain = times(3000, (n) => [n + 1, n || null, `f${n}`, n, 0.5, { args: ['x'.repeat(4000)] }])
  const { callers, text } = await shown(t, chain, '3000')
  assert.deepEqual([callers.count, callers.wanted, callers.fromRoot.length], [2999, null, 30])
  assert.match(text, /#1 {2}f0\([\s\S]*⋮ 2,969 more callers[\s\S]*#2999 {2}f2998/)
  const circle = await shown(
    t,
    [
      [1, 2, 'a', 0, 1],
      [2, 1, 'b', 0, 1],
      [3, 2, 'c', 0, 1],
    ],
    '3',
  )
  assert.ok(circle.callers.count <= 3)
})

test('of many callees, the first, the last and the failures are listed, and all are counted', async (t) => {
  const callees = times(500, (n) => [n + 2, 1, 'leaf', n, 1, n === 250 ? failed('no') : {}]).reverse()
  const folded = [{ id: 'a.js#hot', calls: 9000, busyMs: 4 }]
  const result = await shown(t, [...callees, [1, null, 'root', 0, 600, { folded }]], '1')
  assert.deepEqual(
    result.callees.kept.map(({ record }) => record.id),
    [...times(20, (n) => n + 2), 252, ...times(10, (n) => n + 492)],
  )
  assert.match(result.text, /31 of 500[\s\S]*500 calls of leaf, 500 ms, 1 threw\n.*9,000 calls of hot[\s\S]*--no-fold/)
})

test('a long function folds what did not run, and a long loop the rounds that are alike', async (t) => {
  const source = ['function f(a) {', 'if (a) {', ...times(500, () => '  work()'), '}', 'for (;;) n = next()', '}']
  const value = (n) => (n === 50 ? { $type: 'number', value: 'NaN' } : n)
  const steps = times(150, (n) => ({ line: 504, set: { n: value(n) }, ...(n === 100 && { skipped: 850 }) }))
  const { text } = await shown(t, [[1, null, 'f', 0, 1, { args: [0], ran: { 2: 1, 504: 1000 }, steps }]], '1', {
    source,
  })
  assert.match(text, /- +⋮ 500 lines, 3 to 502, did not run/)
  assert.match(text, /n = 0 → 1 → 2 → 3 → … → 146 → 147 → 148 → 149/)
  assert.match(text, /⋮ 38 more rounds[\s\S]*504: n = 49\n {2}504: n = NaN\n[\s\S]*⋮ 850 steps not recorded/)
  assert.ok(text.split('\n').length < 75)
})

test('only statements of the function itself count as not reached', () => {
  const file = `const make = (a: number) => (b: number) => {
    let later: number
    const inner = () => {
      return 1
    }
    if (
      b
    ) {
      call(
        a)
    }
    try { call() }
    catch {}
    return inner
  }`.split('\n')
  const source = { first: 1, lines: file, file, movedBy: 0 }
  assert.deepEqual([...unreachedLines(source, 'a.ts', new Set([3, 6, 12, 14]))], [9, 10])
  assert.equal(unreachedLines({ ...source, file: ['<template {'] }, 'a.vue', new Set()), undefined)
})

test('on a terminal every row fits, nothing is cut, and text stays text', async (t) => {
  const items = times(15, (n) => ({ sku: `sku-${n}`, note: `${'界'.repeat(50)}\x1b[2J` }))
  const changed = [{ path: 'a.items', before: [], after: items }]
  const call = { args: [{ items }], result: { items }, returnLine: 1, changed }
  const { text } = await shown(t, [[1, null, 'f', 0, 1, call]], '1', {
    columns: 50,
    source: [`\tf(${'a, '.repeat(40)}'\x1b')`],
  })
  assert.deepEqual(
    text.split('\n').filter((row) => widthOf(row) > 50 || row.includes('\x1b')),
    [],
  )
  assert.equal(text.match(/界/g).length, 2 * 15 * 50)
  assert.match(text, /Result\n {2}\(equal to argument a\)/)
})

test('layout and wrapping lose nothing of a value', () => {
  const bare = (text) => text.replace(/[\s,]/g, '')
  fc.assert(
    fc.property(fc.jsonValue(), fc.integer({ min: 8, max: 80 }), (value, width) => {
      const rows = laidOut(show(value), width).flatMap((row) => wrapped(row, width))
      assert.equal(bare(rows.join('')), bare(show(value)))
      assert.ok(rows.every((row) => widthOf(row) <= width))
    }),
  )
})

test('each limit that cut a value is named, and a string that only looks like a mark is not', async (t) => {
  const notesOf = async (args) => (await shown(t, [[1, null, 'f', 0, 1, { args }]], '1')).text.match(/capture\.\w+/g)
  const cut = [[{ $type: 'more', count: 2 }], 'ab… (300 chars)', { $type: 'Object' }, { $type: 'string', length: 3 }]
  assert.deepEqual(await notesOf(cut), ['capture.maxItems', 'capture.maxString', 'capture.depth', 'capture.strings'])
  assert.equal(await notesOf(['{"$type":"Object"}']), null)
  assert.deepEqual(await notesOf(undefined), ['capture.args'])
})

test('requests, statements and unfinished calls show what they have, and broken details are dropped', async (t) => {
  const caught = [{ error: { name: 'Error', message: 'boom' }, place: 'b.js:3' }]
  const calls = [
    [3, 2, 'SELECT u', 2, 1, { kind: 'query', module: 'db:pg', statement: 'select ?', args: [7], from: 4, heldBy: 9 }],
    [2, 1, 'g', 1, 9, { outcome: 'pending', at: 4, waits: [{ line: 4, count: 2, ms: 8 }], ran: 'x' }],
    [1, null, 'GET /', 0, 9, { kind: 'request', module: 'node:http', caught, undrawn: true }],
  ]
  const [request, pending, statement] = await Promise.all(
    ['1', '2', '3'].map(async (id) => (await shown(t, calls, id)).text),
  )
  assert.match(request, /Errors\n {2}✗ Error: boom \(from b.js:3, caught\)[\s\S]*not sampled/)
  assert.match(
    pending,
    /was unfinished[\s\S]*4 │\n.*waited 8.00 ms in 2 waits\n.*had got this far[\s\S]*SELECT u.*at line 4/,
  )
  assert.match(statement, /held by #9[\s\S]*Statement\n {2}select \?\n\nArguments\n {2}7\n/)
  assert.doesNotMatch(request + statement, /--lines/)
})
