import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { Rows } from '../../dist/viewer/rows.js'

test('a bar gets the first rows that are free, as a search of every row would give', () => {
  const bar = fc.record({ top: fc.nat(9), height: fc.integer({ min: 1, max: 4 }), gap: fc.nat(2), ms: fc.nat(20) })
  fc.assert(
    fc.property(fc.array(bar, { maxLength: 25, size: 'max' }), (bars) => {
      const rows = new Rows()
      const busyUntil = Array(200).fill(0)
      let start = 0
      for (const { top, height, gap, ms } of bars) {
        start += gap
        const isFree = (_, row) => row >= top && busyUntil.slice(row, row + height).every((end) => end <= start)
        const first = busyUntil.findIndex(isFree)
        busyUntil.fill(start + ms, first, first + height)
        assert.equal(rows.take(top, height, start, start + ms), first)
      }
    }),
  )
})

test('past many gaps that are too low, a bar goes below all others', () => {
  const rows = new Rows()
  for (let row = 0; row < 200; row++) rows.take(0, 1, 0, row % 2 === 0 ? 1 : 100)
  assert.deepEqual([rows.take(0, 2, 50, 60), rows.take(0, 1, 50, 60)], [200, 0])
})
