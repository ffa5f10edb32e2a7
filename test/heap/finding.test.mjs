// From a heap event to the finding `memory`, in-process.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { allocatingLine } from '../../dist/traces/explain/allocating-line.js'
import { memory } from '../../dist/traces/explain/rules/memory.js'

const MB = 2 ** 20
const GROWTH = {
  module: 'a.js',
  name: 'f',
  line: 10,
  bytes: 8 * MB,
  appBytes: 9 * MB,
  ms: 2000,
  callees: [],
  callers: [],
}
const event = (growth, pid = 1) => ({ event: 'heap', pid, thread: 0, growth: growth && { ...GROWTH, ...growth } })

function findingsOf(events, lines) {
  const reader = memory.start()
  for (const each of events) reader.onEvent(each)
  return reader.findings({ linesOf: () => lines })
}

for (const [name, body, callees, index] of [
  ['the one call of the callee', ['const a = {}', 'cache.set(a, [])'], ['set'], 2],
  ['a callee under its other name', ['const a = {}', "bus.on('x', a)"], ['addListener'], 2],
  ['the next callee, if the first is called twice', ['a.push(1)', 'b.push(2)', 'c.set(1)'], ['push', 'set'], 3],
  ['the only statement', ['keep(a)'], ['hidden'], 1],
  ['the only line that makes something', ['if (!a) return // new', "a = '[new]'", 'list = { list }'], [], 3],
  ['none of a literal and a call that may be inlined', ['const a = {}', 'keep(a)'], [], undefined],
  ['none of two literals', ['const a = {}', 'b = [a]'], [], undefined],
  ['none for a callee that the text lacks', ['const a = {}', 'keep(a)'], ['hidden', '(x'], undefined],
])
  test(`the line that allocates: ${name}`, () => {
    const sized = callees.map((callee) => [callee, 1])
    assert.equal(allocatingLine(['const f = ({ a }) => {', ...body, '}'], sized)?.index, index)
  })

test('a finding has the line, the sizes and advice for its kind', () => {
  const lines = ['function f() {', 'const a = {}', '  setInterval(a)', '}']
  const [found] = findingsOf([event({ callees: [['setInterval', 2 * MB]], callers: ['a.js#main'] })], lines)
  assert.deepEqual([found.place, found.source, found.path], ['a.js:12', 'setInterval(a)', ['a.js#main', 'a.js#f']])
  assert.match(found.detail, /About 8 MB .* of 9 MB .* setInterval made 2 MB of it/)
  assert.match(found.advice, /timer/)
  assert.match(findingsOf([event({ callees: [['addListener', MB]] })])[0].advice, /listener/)
})

test('with no source it gives the function, and says that the line is not known', () => {
  const [{ place, detail }] = findingsOf([event({})])
  assert.equal(place, 'a.js:10')
  assert.match(detail, /does not say which line/)
})

test("a process's last reading counts, and processes with one leak make one finding", () => {
  const found = findingsOf([event({}, 1), event({}, 2), event({ name: 'g' }, 3), event(undefined, 3)])
  assert.deepEqual(
    found.map(({ id, count }) => [id, count]),
    [['a.js#f', 2]],
  )
})

test('an event of the wrong shape is ignored', () => {
  const wrong = [{ module: 1 }, { bytes: '1' }, { line: 'x' }, { lines: 3 }, { callees: [null] }, { callers: [1] }]
  const events = [...wrong.map(event), { event: 'heap', pid: 9, growth: 7 }, { event: 'stall', pid: 8 }]
  assert.deepEqual(findingsOf(events), [])
})
