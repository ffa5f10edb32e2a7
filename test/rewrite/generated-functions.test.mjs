// Generates functions from all that a probe touches, and compares results and microtask order, probed against plain.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { runAdvised } from '../support/advising.mjs'
import { App } from '../support/app.mjs'

const FUNCTIONS_PER_MODULE = 150
const KINDS = ['plain', 'async', 'generator', 'async-generator']
const gap = fc.constantFrom(' ', ' ', '  ', '/* => * ) */', ' /**/ ')
const anyGap = fc.oneof(gap, fc.constantFrom('\n', '\r\n', ' // => }\n'))
const end = fc.constantFrom(';', ';', '\n', ' // done\n', ' /* done */;')
const text = (strings, ...parts) => fc.tuple(...parts).map((values) => String.raw(strings, ...values))

const operator = fc.constantFrom('+', '/ ', '&&', '||', '??', '===', '<')
const declares = fc.constantFrom('let', 'const')

/** V8 quotes the code in its message for each of these. */
const mistakesWith = (value) =>
  fc.oneof(
    text`o${anyGap}.none(${anyGap}${value})`,
    text`o[${value}]${anyGap}()`,
    text`o.self(${anyGap}${value})${anyGap}.none()`,
    text`new o[${value}]()`,
    text`(${value})${anyGap}.none()`,
    text`for (const x of${anyGap}[${value}][0]);`,
    text`for (const x of${anyGap}o.self(${anyGap}${value}));`,
    text`for (const [x] of${anyGap}[${value}]);`,
    text`const one = 1,${anyGap}{ x } =${anyGap}${value}`,
    text`let [x] =${anyGap}${value}`,
    text`const { x: { y } } = {${anyGap}z: ${value} }`,
    text`({ x: w } =${anyGap}${value})`,
    text`note(${anyGap}...${value})`,
    text`[${anyGap}...${value}]`,
  )

function bodiesOf(kind) {
  const [awaits, yields] = [kind.startsWith('async'), kind.endsWith('generator')]
  return fc.letrec((tie) => {
    const [value, block] = [tie('value'), tie('block')]
    const atom = fc.constantFrom(
      ...['1', 'a', 'b', 'n++', 'note("x")', 'boom()', 'ready(2)', 'late(3)', 'refused()', 'lazy(4)', '({ a })'],
      ...['function () {}', '`t`', '[5]'],
      ...[
        'v',
        'v++',
        '--v',
        '(v += 2)',
        '(v ??= 3)',
        '(w = class {})',
        '(w = () => {})',
        'w',
        '([w] = [v])',
        'o.none.x',
        '[w].push(1)',
        'w?.list.push(1)',
        'w?.list?.pop().x',
        '(w = { list: [] }).list.push(w.list[v++] = 1)',
        'w.list.pop()',
        'delete w?.list',
        'delete w.list',
        '(this.count = 1)',
      ],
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
        text`(${value}${anyGap}${operator}${anyGap}${value})`,
        text`(${value} ?${anyGap}${value} :${anyGap}${value})`,
        text`(4 /o${anyGap}.one/v++)`,
        text`[${value},${anyGap}...[${value}],${anyGap}${value}]`,
        text`({ p:${anyGap}${value},${anyGap}[${value}]: class {}, v }).p`,
        text`o${anyGap}.self(${anyGap}${value},${anyGap}${value})${anyGap}?.self(${value})${anyGap}.one`,
        text`o.none?.(${anyGap}${value})`,
        text`new Array(${anyGap}${value},${anyGap}${value})`,
        fc.tuple(anyGap, value).map(([space, inner]) => `\`a\${${space}${inner}}\``),
        text`(v =${anyGap}${value})`,
        text`(class extends (${value}, Object) { [${value}]() {} static s = v++ })`,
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
        text`{ ${declares} p =${anyGap}${value},${anyGap}{ q = ${value}, ...r } = o,${anyGap}[s] = [${value}]${end}note(p);note(q);${block}}`,
        text`{ let v = ${atom.filter((code) => !code.includes('v'))}, u${end}${block}note(v) }`,
        text`if (${value})${anyGap}v++${end}else${anyGap}var z = ${value}${end}`,
        text`v${fc.constantFrom('++', '--', ' = v', ' /= 2', ' ||= a')}${end}note(v)${end}`,
        text`w = ${value},${anyGap}v = ${value}${end}`,
        text`for (let i = 0,${anyGap}j = ${value};${anyGap}i++ < 2;${anyGap}j = ${value})${anyGap}${tie('statement')}`,
        text`for (const key in${anyGap}o)${anyGap}if (b) continue${end}else note(key)${end}`,
        text`for ([w = ${value}] of [[], [1]]) note(w)${end}`,
        text`{ let i = 0; while (i++ < 2)${anyGap}{${block}} do i--${fc.constantFrom(';', '\n')}while (i > 0) note(i) }`,
        text`for (const [x] of ['a', 'b']) { switch (x) { case 'a': ${block}`.map(
          (loop) =>
            `m${loop.length}: k${loop.length}: ${loop}; continue m${loop.length}\ndefault: break k${loop.length} } }`,
        ),
        text`switch (${value}) { case${gap}${value}: let p = 1${end}case 1: ${block}break${end}default:${block}}`,
        text`try {${block}} catch${anyGap}{${block}}`,
        text`try {${block}} catch ({ message, code = ${value} }) {note(message);${block}} finally {${block}}`,
        text`{ class C { f = v++ }${anyGap}const D = class {}, f = () => {}${end}note(D);note(f);note(new C().f) }`,
        text`try { ${mistakesWith(value)} } catch (error) { note(error) }`,
        ...suspendingStatements,
      ),
      block: fc.array(tie('statement'), { maxLength: 3 }).map((all) => all.join('')),
    }
  }).block
}

/** Each `@` stands for a name of its own. */
const { parameters } = fc.letrec((tie) => {
  const [target, element] = [tie('target'), tie('element')]
  const listOf = (item, rest) =>
    fc
      .tuple(fc.array(item, { maxLength: 2 }), fc.option(rest, { freq: 2 }))
      .map(([items, last]) => (last ? [...items, `...${last}`] : items).join())
  const key = fc.constantFrom('length', '0', '1n', '"a-b"', '__proto__', '[(note("key"), "length")]')
  const property = fc.oneof(fc.constantFrom('@', '@ = 1'), text`${key}:${anyGap}${element}`)
  return {
    target: fc.oneof(
      { maxDepth: 2 },
      fc.constant('@'),
      text`[${listOf(fc.oneof(element, fc.constant('')), target)}]`,
      text`{${listOf(property, fc.constant('@'))}}`,
    ),
    element: fc.oneof(
      target,
      text`${target} = ${fc.constantFrom('"xy"', '(note("default"), [[1], "z"])', '() => {}')}`,
    ),
    parameters: listOf(element, target),
  }
})

test('every form of parameter binds the same with probes, with detours, and under advice', async (t) => {
  const forms = [
    '(%) => #',
    'async (%) => #',
    'function (%) { return # }',
    'async function (%) { return # }',
    'function* (%) { yield # }',
  ]
  const functions = fc.sample(parameters, { seed: 11, numRuns: FUNCTIONS_PER_MODULE }).flatMap((list) => {
    const names = []
    const named = list.replaceAll('@', () => `p${names.push(`p${names.length}`) - 1}`)
    return forms.map((form) => form.replace('%', named).replace('#', `(note(0), [${names}])`))
  })
  const code = `globalThis.note = console.log
    async function main() {
      for (const fn of require('./src/lib.cjs'))
        for (const args of [[], ['ab', 'cd', 'ef'], [[['a'], 'b'], [[], 'c']]])
          try { const result = await fn(...args); note(JSON.stringify([fn.length, ...result])) } catch (error) { note(String(error).replace(/.*(is not iterable|intermediate value).*/, '$1')) }
    }
    main()`
  const app = new App(
    t,
    { 'app.cjs': code, 'src/lib.cjs': `module.exports = [${functions.join(',\n')}]` },
    { deep: true },
  )
  const plain = await app.untraced()
  assert.equal(plain.stderr, '')
  assert.deepEqual((await app.run()).split('\n'), plain.stdout.split('\n'))
  assert.ok(app.calls().length > functions.length)
  app.configure({ editable: true })
  assert.deepEqual((await app.run()).split('\n'), plain.stdout.split('\n'))
  assert.deepEqual((await runAdvised(app)).split('\n'), plain.stdout.split('\n'))
})

function functionsOf(kind) {
  const [prefix, star] = [kind.startsWith('async') ? 'async ' : '', kind.endsWith('generator') ? '*' : '']
  const params = fc.constantFrom('a, b', 'a = note("default"), b', 'a, ...b', 'a, { length: b } = "b"')
  const body = text`{${anyGap}let v = 1, w${end}${bodiesOf(kind)}}`
  return fc.oneof(
    text`${fc.constant(`${prefix}function${star}`)}${anyGap}(${params})${anyGap}${body}`,
    text`{ ${fc.constant(prefix + star)}method(${params})${body} }.method`,
    ...(star ? [] : [text`${fc.constant(prefix)}(${params})${gap}=>${anyGap}${body}`]),
  )
}

const HELPERS = `const log = []
Object.assign(globalThis, {
  log,
  o: { one: 1, self() { return this } },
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
    for (const [enabled, locals, editable, logsLines] of [
      [false, true, false, false],
      [true, false, false, false],
      [true, false, false, true],
      [true, true, true, true],
      [true, true, false, false],
    ]) {
      app.configure({ deep: true, editable, enabled, lines: logsLines, capture: { locals, changes: logsLines } })
      const lines = (await app.run()).trimEnd().split('\n')
      // How an error quotes a function that can be changed is a stated limit.
      const compared = (line) => (editable ? line.replace(/(\(intermediate value\))+/g, '$1') : line)
      for (const [index, line] of expected.entries()) assert.equal(compared(lines[index]), compared(line))
    }
    const outermost = app.calls().filter(({ name }) => /^(anonymous|method)(~\d+)?$/.test(name))
    assert.equal(outermost.length, 3 * FUNCTIONS_PER_MODULE)
    assert.deepEqual(
      outermost.filter(({ parent, outcome }) => parent !== null || outcome === 'pending'),
      [],
    )
  })
}

test('a loop over an awaited value that is not iterable names nothing of the probe', async (t) => {
  const library = 'exports.each = async (items) => { for (const item of await items) console.log(item) }'
  const code =
    "const { each } = require('./src/lib.cjs'); each([1]).then(each).catch((error) => console.log(error.message))"
  const app = new App(t, { 'app.cjs': code, 'src/lib.cjs': library }, { deep: true })
  assert.match(await app.run(), /^1\n[^$]* is not iterable/)
})
