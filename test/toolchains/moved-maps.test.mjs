// Maps whose paths do not lead to the sources as they stand.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import path from 'node:path'
import { describe, test } from 'node:test'
import esbuild from 'esbuild'
import { App, JSONL, project } from '../support/app.mjs'

const CONFIG = { deep: true, capture: { locals: true } }
const sourcesIn = (folder) => ({
  [`${folder}/main.ts`]: "import { total } from './shop/cart'\ntotal([{ price: { net: 4 } }, {}])\n",
  [`${folder}/shop/cart.ts`]: `export function total(items: any[]) {
    let sum = 0
    for (const item of items) sum += item.price.net
    return sum
  }`,
})

async function compiled(t, options, rootDir = 'src') {
  const compilerOptions = {
    target: 'es2022',
    module: 'commonjs',
    rootDir,
    outDir: 'dist',
    sourceMap: true,
    noCheck: true,
    types: [],
    ...options,
  }
  const files = { 'dist/main.js': '', ...sourcesIn(rootDir), 'tsconfig.json': JSON.stringify({ compilerOptions }) }
  const app = new App(t, files, { ...CONFIG, include: [`${rootDir}/**`] })
  assert.equal((await app.node([path.join(project, 'node_modules/typescript/bin/tsc')])).exit, 0)
  return app
}

function changeSources(app, change) {
  for (const file of ['dist/main.js.map', 'dist/shop/cart.js.map'].filter((name) => app.exists(name))) {
    const map = JSON.parse(app.read(file))
    app.write({ [file]: JSON.stringify({ ...map, sources: map.sources.map(change) }) })
  }
}

const remove = (app, ...names) => names.map((name) => fs.rmSync(app.path(name), { recursive: true }))

async function assertTraced(app, folder = 'src') {
  app.write({ [JSONL.file]: '' })
  await app.traced({ env: { TRACER_CACHE: '0' } })
  assert.deepEqual(app.ids(), [`${folder}/shop/cart.ts#total`])
  const [{ at, locals }] = app.calls()
  assert.deepEqual({ at, locals }, { at: 3, locals: { items: [{ price: { net: 4 } }, {}], sum: 4, item: {} } })
}

/** With the sources, and then as in an image that has only the build. */
async function assertTracedEitherWay(app) {
  await assertTraced(app)
  assert.match((await app.cli('explain', JSONL.file)).stdout, /3 │ for \(const item of items\)/)
  remove(app, 'src', 'tsconfig.json')
  await assertTraced(app)
}

const from = (root) => (source) => source.replace(/^(\.\.\/)+/, root)
const onWindows = (change) => (source) => change(source).replaceAll('/', '\\')

describe('a function goes by its source, and has its variables', { concurrency: 2 }, () => {
  for (const sourceRoot of [undefined, '/', 'src', '../src', '/builds/shop/src/', 'https://example.test/shop'])
    test(`with the sourceRoot ${sourceRoot}`, async (t) => assertTracedEitherWay(await compiled(t, { sourceRoot })))

  for (const [name, change] of Object.entries({
    'another machine': from('/builds/shop/'),
    'a folder that is itself under src': from('/usr/src/made-up/'),
    'file URLs': from('file:///builds/my%20shop/'),
    Windows: onWindows(from('C:/builds/shop/')),
    'Windows, as URLs': from('file:///C:/builds/shop/'),
    'Windows, from the map': onWindows((source) => source),
  })) {
    test(`with the paths of ${name}`, async (t) => {
      const app = await compiled(t)
      changeSources(app, change)
      await assertTracedEitherWay(app)
    })
  }

  test('with a sourceRoot, and sources in another folder than src', async (t) => {
    const app = await compiled(t, { sourceRoot: '/' }, 'server')
    remove(app, 'tsconfig.json')
    await assertTraced(app, 'server')
  })

  test("in a bundle, where another package's file of the same name is not taken for the app's", async (t) => {
    const files = { 'dist/main.js': '', ...sourcesIn('src'), 'tsconfig.json': '{}' }
    files['src/main.ts'] = `import '../other/src/main'\n${files['src/main.ts']}`
    const app = new App(t, { ...files, 'other/src/main.ts': 'function other() { return String(1) }\nother()' }, CONFIG)
    const options = { bundle: true, platform: 'node', sourcemap: true, sourcesContent: false }
    await esbuild.build({ ...options, absWorkingDir: app.dir, entryPoints: ['src/main.ts'], outfile: 'dist/main.js' })
    remove(app, 'other')
    changeSources(app, (source) => from(source.includes('other') ? '/builds/' : '/builds/shop/')(source))
    await assertTracedEitherWay(app)
  })

  test("with no sources, a compiler's own variables stay out", async (t) => {
    const app = await compiled(t, { target: 'es2016' })
    app.write({
      'src/shop/cart.ts': 'export function total(items: any[]) {\n const net = items[0].price?.net\n throw net }',
    })
    await app.node([path.join(project, 'node_modules/typescript/bin/tsc')])
    remove(app, 'src')
    await app.traced()
    assert.deepEqual(Object.keys(app.calls()[0].locals), ['items', 'net'])
  })
})
