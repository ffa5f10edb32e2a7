// Generates functions that tell their own line and variables as they throw, and compares that with their records.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { App, jsonLines } from '../support/app.mjs'

const FUNCTIONS = 100
const THROWS_PER_FUNCTION = 6
const NAMES = ['a', 'v', 'x', 'y', 'i', 'item', 'late']
const text = (strings, ...parts) => fc.tuple(...parts).map((values) => String.raw(strings, ...values))
const number = fc.nat(99)
const MAY_THROW = 'check(LINE, READERS)'

function blocksWith(pause) {
  return fc.letrec((tie) => {
    const block = tie('block')
    return {
      statement: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(
          ...[MAY_THROW, `x++, ${MAY_THROW}`, `if (x % 2)\n${MAY_THROW}`, `Math.max(x += 2,\n${MAY_THROW},\ny--)`],
          ...[`y = [--x,\n${MAY_THROW}].length`, `var v = x`, 'a += y', `x = ${pause} y + 1`, `y &&\n${MAY_THROW}`],
        ),
        text`{ let x = ${number}, [y] = [${number}];
          ${block} }`,
        text`{ ${block}
          const late = ${number};
          ${block} }`.filter((code) => code.split('const late').length === 2),
        text`for (let i = 0; i < 2; i++) {
          ${block}
          if (i) continue;
          ${block} }`,
        text`for (const item of [1, 2]) {
          ${block} }`,
        text`switch (x % 2) { case 0:
          ${block}
          default:
          ${block} }`,
        text`try {
          ${block} } catch { noteCatch();
          ${block} }`,
        text`try {
          ${block} } finally {
          x += 3, a++ }`,
      ),
      block: fc.array(tie('statement'), { minLength: 1, maxLength: 3 }).map((all) => `${all.join(';\n')};`),
    }
  }).block
}

const DRIVER = `let left, thrown, caught
globalThis.check = (line, readers) => {
  if (--left > 0) return
  left = 2
  thrown = { line, locals: {} }
  for (const [name, read] of Object.entries(readers)) try { thrown.locals[name] = read() } catch {}
  throw new Error('planned')
}
globalThis.noteCatch = () => caught.push(thrown.line)
async function main() {
  for (const fn of Object.values(require('./src/lib.cjs'))) {
    for (let turn = 1; turn <= ${THROWS_PER_FUNCTION}; turn++) {
      [left, caught] = [turn, []]
      try { await fn(turn); console.log(JSON.stringify({ caught })) } catch { console.log(JSON.stringify({ caught, ...thrown })) }
    }
  }
}
main()`

for (const [prefix, pause] of [
  ['', ''],
  ['async', 'await'],
]) {
  test(`records of generated ${prefix || 'plain'} functions have the true lines and variables`, async (t) => {
    const library = fc
      .sample(blocksWith(pause), { seed: 19, numRuns: FUNCTIONS })
      .map((block, index) => `exports.f${index} = ${prefix} function (a) { let x = 1, y = 2;\n${block} }`)
      .join('\n')
      .replaceAll('READERS', `{ ${NAMES.map((name) => `${name}: () => ${name}`)} }`)
      .split('\n')
      .map((line, index) => line.replace('LINE', index + 1))
      .join('\n')
    const config = { deep: true, include: ['src/lib.cjs#f*'], exclude: ['#*.*'], capture: { locals: true } }
    const app = new App(t, { 'app.cjs': DRIVER, 'src/lib.cjs': library }, config)
    const truths = jsonLines(await app.run())
    const calls = app.calls().filter(({ name }) => /^f\d+$/.test(name))
    assert.equal(calls.length, FUNCTIONS * THROWS_PER_FUNCTION)
    assert.ok(truths.filter(({ locals }) => locals).length > FUNCTIONS)
    for (const [index, { name, at, locals, caught = [] }] of calls.entries()) {
      const truth = truths[index]
      // JSON has dropped a `var` that is still undefined.
      if (locals && !('v' in truth.locals)) delete locals.v
      assert.deepEqual(
        { name, at, locals, caught: caught.map(({ line }) => line) },
        { name, at: truth.line, locals: truth.locals, caught: truth.caught.slice(0, 5) },
      )
    }
  })
}
