// Generates functions from all that a probe touches, and compares results and microtask order, probed against plain.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { App } from '../support/app.mjs'

const FUNCTIONS_PER_MODULE = 250
const KINDS = ['plain', 'async', 'generator', 'async-generator']
const gap = fc.constantFrom(' ', ' ', '  ', '/* => * ) */', ' /**/ ')
const anyGap = fc.oneof(gap, fc.constantFrom('\n', '\r\n', ' // => }\n'))
const end = fc.constantFrom(';', ';', '\n', ' // done\n', ' /* done */;')
const text = (strings, ...parts) => fc.tuple(...parts).map((values) => String.raw(strings, ...values))

function bodiesOf(kind) {
  const [awaits, yields] = [kind.startsWith('async'), kind.endsWith('generator')]
  return fc.letrec((tie) => {
    const [value, block] = [tie('value'), tie('block')]
    const atom = fc.constantFrom(
      ...['1', 'a', 'b', 'n++', 'note("x")', 'boom()', 'ready(2)', 'late(3)', 'refused()', 'lazy(4)', '({ a })'],
      ...['function () {}', '`t`', '[5]'],
    )
    const suspensions = [
      ...(awaits ? [text`(await${anyGap}${value})`, text`(await(${value}))`] : []),
      ...(yields ? [text`(yield${gap}${value})`, text`(yield)`, text`(yield${gap}*${anyGap}steps())`] : []),
    ]
    const suspendingStatements = [
      ...(awaits
        ? [
            text`await${anyGap}n++${end}`,
            // A loop is longer than those within it, so its label differs from theirs.
            text`for await (const x of${anyGap}stream())${anyGap}{ note(x); ${block}`.map(
              (loop) => `l${loop.length}: ${loop}; continue l${loop.length} }`,
            ),
            text`if (a) for await (n of [late(1), 2]) await n${end} else note("else");`,
            text`for await (const x of stream()) { ${block}; break }`,
          ]
        : []),
      ...(yields ? [text`yield${fc.constantFrom(';', '\n')}[1].map(note);`, text`n = yield${gap}${value}${end}`] : []),
    ]
    return {
      value: fc.oneof(
        { maxDepth: 2 },
        atom,
        text`(${value},${anyGap}${value})`,
        text`((c = ${atom}, { d } = { d: 6 })${gap}=>${anyGap}(c, d))()`,
        text`(c${gap}=>${anyGap}({ c }))(${value})`,
        ...suspensions,
      ),
      statement: fc.oneof(
        { maxDepth: 3 },
        text`note(${value});`,
        text`return${gap}${value}${end}`,
        text`if (a) return${fc.constantFrom(';', '\n')}else return(${value}), ${value}${end}`,
        text`if (b) throw${gap}${value}${end}`,
        text`try {${block}} catch (error) {note(error);${block}}`,
        text`try {${block}} finally {${block}}`,
        text`do try {${block}} finally { break } while (0);`,
        text`for (const x of steps()) {${block}}`,
        ...suspendingStatements,
      ),
      block: fc.array(tie('statement'), { maxLength: 3 }).map((all) => all.join('')),
    }
  }).block
}

function functionsOf(kind) {
  const [prefix, star] = [kind.startsWith('async') ? 'async ' : '', kind.endsWith('generator') ? '*' : '']
  const params = fc.constantFrom('a, b', 'a = note("default"), b', 'a, ...b', 'a, { length: b } = "b"')
  const body = text`{${anyGap}${bodiesOf(kind)}}`
  return fc.oneof(
    text`${fc.constant(`${prefix}function${star}`)}${anyGap}(${params})${anyGap}${body}`,
    text`{ ${fc.constant(prefix + star)}method(${params})${body} }.method`,
    ...(star ? [] : [text`${fc.constant(prefix)}(${params})${gap}=>${anyGap}${body}`]),
  )
}

const HELPERS = `const log = []
Object.assign(globalThis, {
  log,
  note: (value) => void log.push(typeof value === 'function' ? 'function ' + value.name : value instanceof Promise ? 'promise' : String(value)),
  boom() { throw new Error('boom') },
  ready: (value) => Promise.resolve(value),
  late: async (value) => (await 0, await 0, value),
  refused() { const promise = Promise.reject(new Error('refused')); promise.catch(() => {}); return promise },
  lazy: (value) => ({ then(resolve) { note('then'); resolve(value) } }),
  *steps() { try { note(yield 7); return 8 } finally { note('steps closed') } },
  async *stream() { try { yield 9; yield 10 } finally { note('stream closed') } },
})
async function drive(fn, args, stopsEarly) {
  const result = fn(...args)
  if (!result?.next) return note(await result)
  for (let step = 0; step < 6; step++) {
    const { value, done } = await (stopsEarly && step === 1 ? result[stopsEarly]('stop') : result.next(step))
    note(value)
    if (done) return
  }
  for (let tries = 0; tries < 200 && !(await result.return()).done; tries++);
}
async function tick() { for (let i = 0; i < 40; i++) await log.push(i) }
async function main() {
  for (const fn of require('./src/lib.cjs')) {
    for (const [args, stop] of [[[], ''], [[1, 'b'], 'return'], [[0, ''], 'throw']])
      await Promise.all([drive(fn, args, stop).catch((error) => note('threw ' + error)), tick()])
    console.log(JSON.stringify([String(fn), log.splice(0).join()]))
  }
}
main()`

for (const kind of KINDS) {
  test(`generated ${kind} functions run the same with probes`, async (t) => {
    const functions = fc.sample(functionsOf(kind), { seed: 11, numRuns: FUNCTIONS_PER_MODULE })
    const library = `let n = 0\nmodule.exports = [\n${functions.join(',\n')}]`
    const app = new App(t, { 'app.cjs': HELPERS, 'src/lib.cjs': library })
    const plain = await app.untraced()
    const expected = plain.stdout.trimEnd().split('\n')
    assert.deepEqual([plain.stderr, expected.length], ['', FUNCTIONS_PER_MODULE])
    for (const enabled of [false, true]) {
      app.configure({ deep: true, enabled })
      const lines = (await app.run()).trimEnd().split('\n')
      for (const [index, line] of expected.entries()) assert.equal(lines[index], line)
    }
    const outermost = app.calls().filter(({ name }) => /^(anonymous|method)(~\d+)?$/.test(name))
    assert.equal(outermost.length, 3 * FUNCTIONS_PER_MODULE)
    assert.deepEqual(
      outermost.filter(({ parent, outcome }) => parent !== null || outcome === 'pending'),
      [],
    )
  })
}
