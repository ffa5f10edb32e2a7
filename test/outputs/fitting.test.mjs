import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { cutEnd, cutStart, share, widthOf, wrap } from '../../dist/outputs/text/columns.js'
import { layoutFor } from '../../dist/outputs/text/layout.js'
import { columnsOf, plain } from '../../dist/outputs/text/style.js'
import { statisticsTable } from '../../dist/outputs/text/table.js'
import { wholeTree } from '../../dist/outputs/text/whole-tree.js'
import { times } from '../support/traces.mjs'

const RECORD = { id: 1, parent: null, module: 'src/a.js', name: 'f', start: 0, ms: 1, args: [], outcome: 'return' }
const lineOf = (columns, record, more) =>
  layoutFor(plain, columns)({ shown: { record: { ...RECORD, ...record } }, ...more }).trimEnd()

test('text is measured and cut by columns', () => {
  assert.deepEqual(['abc', '日本', 'e\u0301', '😀', '→ µ│'].map(widthOf), [3, 4, 1, 2, 4])
  assert.deepEqual(
    [cutEnd('日本語', 4), cutStart('a😀b', 3), cutEnd('abc', 3), cutEnd('abc', 0)],
    ['日…', '…b', 'abc', ''],
  )
  assert.deepEqual(wrap(['aa', 'bb', 'cc', 'abcdefg'], 5), ['aa bb', 'cc', '…defg'])
  assert.deepEqual(share([50, 2, 50], 22), [10, 2, 10])
  assert.deepEqual([columnsOf({}), columnsOf({ isTTY: true, columns: 90 })], [Infinity, 90])
})

test('any call takes one printable row, with its name and outcome', () => {
  const text = fc.oneof(
    fc.string({ maxLength: 200, size: 'max' }),
    fc.string({ unit: 'grapheme' }),
    fc.constant('\x1b[2J\n'),
  )
  const record = fc.record({
    name: fc.stringMatching(/^[a-z]{1,24}$/),
    args: fc.array(text),
    result: text,
    outcome: fc.constantFrom('return', 'throw', 'pending'),
    error: fc.record({ name: text, message: text }),
    changed: fc.array(fc.record({ path: text, before: text, after: text }), { maxLength: 4 }),
    locals: fc.record({ a: text }),
  })
  const [columns, depth] = [fc.integer({ min: 60, max: 200 }), fc.integer({ min: 1, max: 60 })]
  fc.assert(
    fc.property(record, columns, depth, fc.constantFrom(undefined, 'start', 'end'), (record, columns, depth, half) => {
      const row = lineOf(columns, record, { branch: '│ '.repeat(depth), depth, half, marks: [['cyan', 'in #12']] })
      assert.ok(widthOf(row) <= columns && row.includes(record.name) && !/\p{Cc}/u.test(row), row)
      if (half !== 'start') assert.match(row, { return: / → /, throw: / ✗ /, pending: / … / }[record.outcome])
    }),
    { seed: 1, numRuns: 500 },
  )
})

test('a long argument hides neither the next one nor the result', () => {
  assert.match(lineOf(60, { args: ['x'.repeat(200), 7], result: 42 }), /^ +#1 f\("x+…, 7\) → 42 {2}1\.00 ms {2}a\.js$/)
})

test('a line has only the changes that its call made itself, and keeps a new value in sight', () => {
  const changed = times(4, (n) => ({ path: `a.${n}`, before: n, after: 9 }))
  assert.match(lineOf(Infinity, { changed, changedBeneath: 1 }), /\[changed a\.0: 0 → 9, a\.1: 1 → 9, and 1 more\]$/)
  assert.doesNotMatch(lineOf(Infinity, { changed, changedBeneath: 4 }), /changed/)
  assert.match(lineOf(60, { changed: [{ path: 'a.b', before: 'x'.repeat(99), after: 5 }] }), /\[a\.b → 5\]/)
})

test('a wide tree is cut short only for a terminal', () => {
  const tree = (name, children = []) => ({ record: { ...RECORD, name }, children, omitted: 0 })
  const top = tree(
    'top',
    times(100, (n) => tree(`f${n}`)),
  )
  assert.match(
    wholeTree(top, plain, '', 80),
    /├ f58.*\n.*└ … 41 more calls\ntracer: left out 41 calls; a file or a pipe/,
  )
  assert.match(wholeTree(top, plain), /└ f99.*\n$/)
})

test('a table gives up figures, then folders, and never the name', () => {
  const figures = Object.fromEntries(
    ['cost', 'total', 'self', 'mean', 'p50', 'p99', 'max'].map((name) => [`${name}Ms`, 1]),
  )
  const rows = [{ ...figures, id: 'src/billing/totals.js#calculateTotal', calls: 1, errors: 1, estimated: true }]
  for (const [columns, id] of [
    [200, 'src/billing/totals.js#calculateTotal'],
    [80, '…/billing/totals.js#calculateTotal'],
    [40, 'calculateTotal'],
  ]) {
    const lines = statisticsTable(rows, plain, columns).split('\n')
    assert.ok(lines.every((line) => line.length <= columns) && lines[1].endsWith(`  ${id}`), lines.join('\n'))
    assert.match(lines[0], /^calls +errors +cost/)
  }
  assert.match(statisticsTable(rows, plain, 80), /also shows mean, p50, p99, max\./)
})
