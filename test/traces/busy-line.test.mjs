import assert from 'node:assert/strict'
import { test } from 'node:test'
import { busyLine } from '../../dist/traces/explain/busy-line.js'

/** The method has `before` on line 3, and its loop on line 4. */
function lineWith(imports, before, inLoop = '') {
  const lines = ['render(@Body() text) {', before, `for (const word of text) { ${inLoop} }`, '}']
  const file = [`import { Body } from 'framework'; ${imports}; class Page {`, ...lines, '}']
  return busyLine({ file, first: 2, lines, movedBy: 0 }, 'page.ts')?.line
}

for (const [imports, call] of [
  ["import * as colours from 'colours'", 'colours.paint(text)'],
  ["import { paint as tint } from '@acme/colours'", 'tint(text)'],
  ["const { paint } = require('colours')", 'paint(text)'],
  ["const colours = interop(require('colours'))", '(0, colours.paint)(text)'],
]) {
  test(`after ${imports}, a loop is not blamed for what ${call} may have done`, () => {
    assert.equal(lineWith(imports, call), undefined)
    assert.equal(lineWith(imports, '', call), 4)
  })
}

test("calls of the app's own code and of Node's leave the loop to blame", () => {
  const imports = "import { load } from './store'; import { log } from '@/log'; const path = require('path')"
  assert.equal(lineWith(imports, 'log(load(path.join(text)))'), 4)
})

test('one synchronous call is to blame, unless a loop stands beside it', () => {
  assert.equal(lineWith('', '', 'readFileSync(word)'), 4)
  assert.equal(lineWith('', 'readFileSync(text)'), undefined)
})
