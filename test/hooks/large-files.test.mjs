import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, appWithLibrary } from '../support/app.mjs'

const DEEP = { include: ['src/**', 'app.*'], deep: true, capture: { locals: true } }
const CALL = 'function main() { console.log(lib.f1(1)) }\nmain()'
const BODY = '(a) => { let s = 0; for (const x of [a]) { if (x) s += x; else s -= 1 } return s }'
const EXPORTS = { CommonJS: 'exports.', 'an ES module': 'export const ' }

const functions = (prefix, count) => Array.from({ length: count }, (_, i) => `${prefix}f${i} = ${BODY}\n`).join('')
const mapOf = (segments) =>
  JSON.stringify({ version: 3, sources: ['lib.ts'], names: [], mappings: `AAAA${',CAAC'.repeat(segments)}` })
const within = (megabytes, cache = '0') => ({
  nodeArgs: [`--max-old-space-size=${megabytes}`],
  env: { TRACER_CACHE: cache },
})

async function assertLeftOut(app, options, cause) {
  const { stdout, stderr, exit } = await app.traced(options)
  assert.deepEqual({ stdout, exit }, { stdout: '1\n', exit: 0 }, stderr)
  assert.match(stderr, new RegExp(`^tracer: src/lib\\.[cm]js is not traced, since ${cause}.*; .*\\n$`))
}

for (const [format, prefix] of Object.entries(EXPORTS)) {
  describe(`a large file of ${format}`, { concurrency: 2 }, () => {
    test('runs untraced if rewriting it would fill the heap, and that is not remembered', async (t) => {
      const app = appWithLibrary(t, functions(prefix, 8000), CALL, DEEP)
      const cache = app.path('cache')
      await assertLeftOut(app, within(64, cache), 'rewriting it may take \\d+ MB of heap')
      assert.deepEqual(
        app.calls().map(({ name }) => name),
        ['main'],
      )
      assert.equal(await app.run(within(512, cache)), '1\n')
      assert.equal(app.named('f1').length, 1)
      await assertLeftOut(app, within(40, cache), 'running it traced may take')
    })

    test('runs untraced if its source map would fill the heap', async (t) => {
      const map = mapOf(1e6)
      for (const link of ['lib.map', `data:application/json;base64,${btoa(map)}`]) {
        const app = appWithLibrary(t, `${functions(prefix, 2)}//# sourceMappingURL=${link}`, CALL, DEEP)
        app.write({ 'src/lib.map': map })
        await assertLeftOut(app, within(64), 'reading its source map may take')
      }
    })

    test('stops a strict app whose advice may be meant for it, given before it loads or after', async (t) => {
      const config = { ...DEEP, strict: true }
      const advise = (selector) =>
        `process.getBuiltinModule('module').createRequire(process.argv[1])('tracer').before('${selector}', () => {})`
      const late = appWithLibrary(t, functions(prefix, 8000), `try { ${advise('#f1')} } catch {}\n${CALL}`, config)
      const early = appWithLibrary(t, functions(prefix, 8000), CALL, { ...config, plugins: ['./guard.cjs'] })
      early.write({ 'guard.cjs': `module.exports = () => ${advise('src/lib.*#f1')}` })
      for (const app of [early, late]) {
        const { stdout, stderr, exit } = await app.traced(within(64))
        assert.deepEqual({ stdout, exit }, { stdout: '', exit: 1 })
        assert.match(stderr, /cannot reach: src\/lib\.[cm]js is not traced.*"strict" is set/)
      }
      early.configure(config)
      await assertLeftOut(early, within(64), 'rewriting it')
    })

    test('goes by the heap of the worker that runs it', async (t) => {
      const app = appWithLibrary(t, functions(prefix, 8000), CALL, DEEP)
      const options = { resourceLimits: { maxOldGenerationSizeMb: 32 } }
      app.write({ 'main.cjs': `new (require('worker_threads').Worker)('./${app.entry}', ${JSON.stringify(options)})` })
      app.entry = 'main.cjs'
      await assertLeftOut(app, { flag: '--require', env: { TRACER_CACHE: '0' } }, '.* of heap')
    })
  })
}

test('a short file that is dense with functions is not taken for a small one', async (t) => {
  const app = appWithLibrary(t, `exports.f1 = (a) => a; exports.all = [${'a=>a,'.repeat(20_000)}]`, CALL, DEEP)
  await assertLeftOut(app, within(64), 'rewriting it')
})

test('a file past the stated size runs untraced in any heap', async (t) => {
  const app = appWithLibrary(t, `exports.f1 = (a) => a // ${'x'.repeat(32 * 2 ** 20)}`, CALL, DEEP)
  await assertLeftOut(app, within(4096), 'it has 33 MB, and the limit is 32 MB')
})

test('modules that each fit do not fill the heap together', async (t) => {
  const names = Array.from({ length: 10 }, (_, i) => `src/lib${i}.mjs`)
  const files = Object.fromEntries(names.map((name) => [name, functions('export const ', 3000)]))
  const app = new App(
    t,
    { 'app.mjs': `${names.map((name) => `import './${name}'\n`).join('')}console.log(1)`, ...files },
    DEEP,
  )
  const { stdout, stderr, exit } = await app.traced(within(112))
  assert.deepEqual({ stdout, exit }, { stdout: '1\n', exit: 0 }, stderr)
})

test('a library that is too large to parse is imported as it is', async (t) => {
  const files = {
    'app.mjs': `import one, * as lib from 'big'\nfunction main() { console.log(lib.f1(one)) }\nmain()`,
    'node_modules/big/package.json': '{ "type": "module", "exports": "./index.js" }',
    'node_modules/big/index.js': `${functions('export const ', 12_000)}export default 1`,
  }
  const { stdout, stderr, exit } = await new App(t, files, { ...DEEP, libraries: ['big'] }).traced(within(48))
  assert.deepEqual({ stdout, exit }, { stdout: '1\n', exit: 0 }, stderr)
  assert.match(stderr, /^tracer: big is not traced, since .* of heap/)
})
