// For generated modules and edits, the result in place is that of a fresh start, unless a restart was asked for.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { LiveProject, stale, startFresh } from '../support/editing.mjs'

const RUNS = Number(process.env.TRACER_TEST_RUNS ?? 120)

/** Each declares `f`, a function of `x` that gives `body`. None has state, so old and fresh must agree. */
const FORMS = [
  (f, body) => `function ${f}(x) { return ${body} }`,
  (f, body) => `const ${f} = (x) => ${body}`,
  (f, body) => `const ${f} = function (x = 1, ...rest) { return ${body} }`,
  (f, body) => `const ${f} = keep((x) => ${body})`,
  (f, body) => `function ${f}(x) { return [x].map((x) => String(${body})).join() }`,
  (f, body) => `function make${f}(k) { return (x) => k + (${body}) }\nconst ${f} = make${f}('k')`,
  (f, body) => `function ${f}(x) { function* each() { yield ${body} } return [...each()].join() }`,
  (f, body) =>
    `class C${f} { #p = 'p'; m(x) { return this.#p + (${body}) } }\nconst o${f} = new C${f}()\nconst ${f} = (x) => o${f}.m(x)`,
  (f, body) => `class C${f} { m = (x) => ${body} }\nconst ${f} = new C${f}().m`,
  (f, body) => `const o${f} = { m(x) { return ${body} } }\nconst ${f} = (x) => o${f}.m(x)`,
  (f, body) => `class C${f} { constructor(x) { this.v = ${body} } }\nconst ${f} = (x) => new C${f}(x).v`,
  // These two run their code as the module loads.
  (f, body) => `const c${f} = ((x) => ${body})(0)\nconst ${f} = () => c${f}`,
  (f, body) => `function at${f}(x) { return ${body} }\nconst c${f} = at${f}(0)\nconst ${f} = () => c${f}`,
]
const IS_CALLED_AT_LOAD = (form) => form >= FORMS.length - 2

const term = fc.oneof(
  fc.nat(9).map((value) => ({ value })),
  fc.nat(20).map((uses) => ({ uses })),
  fc.constant({ imports: true }),
)
const definition = fc.record({
  form: fc.nat(FORMS.length - 1),
  terms: fc.array(term, { minLength: 1, maxLength: 3 }),
  gap: fc.constantFrom('', '\n', '// note\n'),
})
const edit = fc.oneof(
  { weight: 4, arbitrary: fc.record({ at: fc.nat(20), change: definition.map(({ terms }) => ({ terms })) }) },
  fc.record({ at: fc.nat(20), change: definition.map(({ gap }) => ({ gap })) }),
  fc.record({ at: fc.nat(20), change: definition }),
  { weight: 2, arbitrary: fc.record({ at: fc.nat(20), insert: definition }) },
  fc.record({ at: fc.nat(20), remove: fc.constant(true) }),
)

function textOf(definitions, isModule) {
  const lines = definitions.map(({ id, form, terms, gap }, index) => {
    // What a function gave at load is state, if the function is edited later. So only constants go into it.
    const termText = ({ value, uses, imports }) =>
      imports
        ? 'sep'
        : uses === undefined || index === 0 || IS_CALLED_AT_LOAD(form)
          ? `'${value ?? uses}'`
          : `f${definitions[uses % index].id}(x)`
    return gap + FORMS[form](`f${id}`, `x + ${terms.map(termText).join(' + ')}`)
  })
  const usesSep = definitions.some(({ terms }) => terms.some(({ imports }) => imports))
  const imported = isModule ? "import { sep } from 'node:path'" : "const { sep } = require('node:path')"
  const answers = `[${definitions.map(({ id }) => `f${id}(2)`)}]`
  return [
    usesSep ? imported : '',
    'const keep = (fn) => fn',
    ...lines,
    `${isModule ? 'export const ask' : 'exports.ask'} = () => ${answers}`,
  ].join('\n')
}

function edited(definitions, { at, change, insert, remove }, id) {
  const index = at % Math.max(1, definitions.length)
  if (insert || definitions.length === 0)
    return insert ? definitions.toSpliced(index, 0, { ...insert, id }) : definitions
  return remove ? definitions.toSpliced(index, 1) : definitions.with(index, { ...definitions[index], ...change })
}

test('generated edits give what a fresh start gives', async () => {
  const counts = { applied: 0, restart: 0 }
  const modules = fc.array(definition, { minLength: 1, maxLength: 5 })
  const property = fc.asyncProperty(
    fc.boolean(),
    modules,
    fc.array(edit, { minLength: 1, maxLength: 6 }),
    async (isModule, first, edits) => {
      const name = isModule ? 'lib.mjs' : 'lib.cjs'
      let definitions = first.map((each, id) => ({ ...each, id }))
      let project = await LiveProject.start({ [name]: textOf(definitions, isModule) })
      project.exports.ask()
      for (const [index, each] of edits.entries()) {
        definitions = edited(definitions, each, 10 + index)
        const files = { [name]: textOf(definitions, isModule) }
        const { outcome, reason } = await project.save(files)
        assert.notEqual(outcome, 'unfinished', reason)
        counts[outcome]++
        if (outcome === 'restart') project = await LiveProject.start(files)
        assert.deepEqual([project.exports.ask(), stale], [(await startFresh(files)).ask(), []], files[name])
      }
    },
  )
  await fc.assert(property, { seed: 27, numRuns: RUNS })
  // A product that always restarts would pass the rest.
  assert.ok(counts.applied > counts.restart && counts.restart > 0, JSON.stringify(counts))
})
