// Generates modules from parts that stress the choice of route, and compares traced with untraced.
import { test } from 'node:test'
import fc from 'fast-check'
import { App } from '../support/app.mjs'
import { assertUnchanged } from '../support/differential.mjs'

const DEFINITIONS = [
  (f) => `function ${f}(a, b) { return [a, new Error().stack.match(/m\\d+\\.[cm]js:\\d+:\\d+/)[0]] }`,
  (f) => `const ${f} = (a) => a`,
  (f) => `var before${f} = 1, ${f} = function inner(a = 1) { return [a, inner.mark] }, after${f} = [before${f}]`,
  (f) => `let ${f} = async (a) => { await null; return a }`,
  (f) => `function* ${f}(a) { yield a }`,
  (f) => `const ${f} = ((n) => (a) => [n, a])(2)`,
  (f) => `function ${f}(a) { if (a) throw new TypeError(String(typeof a)); return ${f}(1) }`,
  (f) => `const ${f} = function (a) { return [a, ${f}.mark] }`,
]
const USES = [
  () => 'void 0',
  (f) => `kept.add(${f})`,
  (f) => `${f}.own = 1`,
  (f) => `kept.add({ ${f} }.${f})`,
  (f) => `const call${f} = () => ${f}()`,
  (f) => `{ const ${f} = 0; kept.add(${f}) }`,
  (f) => `class Of${f} { static held = ${f}; constructor() { kept.add(Of${f}.held) } }; new Of${f}()`,
]
const EXPORTS = [
  { extension: 'mjs', write: (names) => `export { ${names}, kept }` },
  { extension: 'mjs', write: (names) => `import './shared.mjs';export { ${names} };export { kept }` },
  { extension: 'mjs', write: (names) => `export default { ${names}, kept }` },
  { extension: 'cjs', write: (names) => `module.exports = { ${names}, kept }` },
  { extension: 'cjs', write: (names) => `${names.map((name) => `exports.${name} = ${name}`)}, exports.kept = kept` },
  { extension: 'cjs', write: (names) => `module.exports = Object.freeze({ ${names}, kept })` },
  { extension: 'cjs', write: (names) => `Object.assign(exports, { ${names}, kept })` },
]
const parts = fc.record({
  functions: fc.array(fc.tuple(fc.constantFrom(...DEFINITIONS), fc.constantFrom(...USES)), {
    minLength: 1,
    maxLength: 4,
  }),
  style: fc.constantFrom(...EXPORTS),
  separator: fc.constantFrom(';', '\n', ';\r\n', ' // note\n', '; /* é */ '),
})

const PROBE = `import { inspect } from 'node:util'
export async function probe(file, values) {
  const loaded = await import(file), lib = loaded.default ?? loaded
  for (const name of Object.keys(lib).filter((key) => key !== 'kept')) {
    const f = lib[name]
    f.mark = name
    console.log(file, f.name, f.length, String(f), Object.keys(f), lib.kept.has(f))
    for (const value of values) {
      try { const result = await f(value); console.log(inspect(result?.next ? [...result] : result)) } catch (error) { console.log(error.message) }
    }
  }
}`

for (const seed of [1, 2, 3]) {
  test(`80 generated modules behave alike, given generated values (seed ${seed})`, (t) => {
    const values = fc.sample(
      fc.anything({ withBigInt: true, withMap: true, withSet: true, withTypedArray: true, maxDepth: 2 }),
      { seed, numRuns: 160 },
    )
    const files = { 'app.mjs': "import { probe } from './probe.mjs'\n", 'probe.mjs': PROBE, 'src/shared.mjs': '' }
    const ids = []
    fc.sample(parts, { seed, numRuns: 80 }).forEach(({ functions, style, separator }, index) => {
      const file = `src/m${index}.${style.extension}`
      const names = functions.map((_, n) => `f${n}`)
      const statements = functions.flatMap(([define, use], n) => [define(names[n]), use(names[n])])
      files[file] = ['const kept = new Set()', ...statements, style.write(names)].join(separator)
      files['app.mjs'] += `await probe('./${file}', ${fc.stringify(values.splice(0, 2))})\n`
      ids.push(...names.map((name) => `${file}#${files[file].includes('export default') ? 'default.' : ''}${name}`))
    })
    return assertUnchanged(new App(t, files), { ids })
  })
}
