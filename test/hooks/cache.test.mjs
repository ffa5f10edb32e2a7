import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { appWithLibrary } from '../support/app.mjs'

const CODE = "console.log(lib.f('made-up-1'))"

function cached(t, library = 'exports.f = (name) => 1') {
  const app = appWithLibrary(t, library, CODE, { deep: true })
  const folder = app.path(`cache/tracer-cache-${process.geteuid()}`)
  const files = () =>
    fs
      .readdirSync(folder, { recursive: true })
      .map((name) => `${folder}/${name}`)
      .filter((file) => fs.statSync(file).isFile())
  const run = () => app.run({ env: { TRACER_CACHE: app.path('cache') } })
  /** Changes what the cached module returns, which shows whether the entry is used. */
  function mark() {
    for (const file of files())
      fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replaceAll(' 1/*', ' 7/*'), 'latin1')
  }
  return { app, folder, files, run, mark }
}

describe('the cache of rewritten modules', { concurrency: 2 }, () => {
  test('is used until the source or the config changes', async (t) => {
    const { app, run, mark } = cached(t)
    await run()
    mark()
    assert.equal(await run(), '7\n')
    app.configure({ deep: true, exclude: ['#g'] })
    assert.equal(await run(), '1\n')
    app.write({ 'src/lib.cjs': 'exports.f = (name) => 2' })
    assert.equal(await run(), '2\n')
  })

  test("gets a project's compiled code from the first start that parses nothing, and only then", async (t) => {
    const { files, run } = cached(t)
    const written = async () => {
      await run()
      return files().map((file) => `${file} ${fs.statSync(file).ino}`)
    }
    const [cold, warm, later] = [await written(), await written(), await written()]
    assert.equal(warm.length, cold.length + 1)
    assert.deepEqual(later, warm)
  })

  test('follows a source map that changes alone', async (t) => {
    const { app, run } = cached(t, 'exports.f=(a)=>1\n//# sourceMappingURL=lib.map')
    for (const name of ['name', 'password']) {
      const map = {
        version: 3,
        sources: ['lib.ts'],
        sourcesContent: [`exports.f=(${name})=>1`],
        mappings: 'AAAA,UAAU,CAAC',
      }
      app.write({ 'src/lib.map': JSON.stringify({ ...map, names: [] }) })
      await run()
    }
    assert.deepEqual(
      app.calls().map(({ args }) => args[0]),
      ['made-up-1', '[redacted]'],
    )
  })

  test('belongs to the user alone, and is passed over once others can write to it', async (t) => {
    const { app, folder, files, run, mark } = cached(t)
    await run()
    assert.deepEqual(new Set([folder, ...files()].map((file) => fs.statSync(file).mode & 0o77)), new Set([0]))
    mark()
    fs.chmodSync(folder, 0o777)
    const { stdout, stderr } = await app.traced({ env: { TRACER_CACHE: app.path('cache') } })
    assert.equal(stdout, '1\n')
    assert.match(stderr, /^tracer: the cache is not used.*mode 700.*\n$/)
  })

  test('survives writers side by side, files that were cut off, and having no folder', async (t) => {
    const { app, files, run } = cached(t)
    assert.deepEqual(await Promise.all([run(), run(), run(), run()]), Array(4).fill('1\n'))
    for (const file of files()) fs.truncateSync(file, fs.statSync(file).size - 50)
    await run()
    const { stderr } = await app.traced({ env: { TRACER_CACHE: app.path('app.cjs') } })
    assert.match(stderr, /^tracer: the cache is not used.*\n$/)
    assert.equal(app.named('f').length, 6)
  })

  test('takes a damaged entry for a miss', async (t) => {
    const { files, run } = cached(t)
    await run()
    for (const share of [0.1, 0.3, 0.9]) {
      for (const file of files()) {
        const bytes = fs.readFileSync(file)
        fs.writeFileSync(
          file,
          bytes.fill(0, Math.floor(bytes.length * share), Math.floor(bytes.length * (share + 0.05))),
        )
      }
      assert.equal(await run(), '1\n')
    }
  })

  test('keeps a module of many megabytes, and notices a change or damage in any part of its entry', async (t) => {
    const library = (last) => `exports.f = (name) => 1\n/* é ${'x'.repeat(7e6)}${last} */`
    const { app, files, run, mark } = cached(t, library('a'))
    await run()
    for (const share of [0.2, 0.5, 0.9]) {
      mark()
      assert.equal(await run(), '7\n')
      const file = files().find((each) => each.includes('/large/'))
      const bytes = fs.readFileSync(file)
      bytes[Math.floor(bytes.length * share)]++
      fs.writeFileSync(file, bytes)
      assert.equal(await run(), '1\n')
    }
    mark()
    app.write({ 'src/lib.cjs': library('b') })
    assert.equal(await run(), '1\n')
  })

  test('leaves no draft after a write that fails', async (t) => {
    const { app, files, run } = cached(t)
    await run()
    for (const file of files()) {
      fs.rmSync(file)
      fs.mkdirSync(file)
    }
    const { stdout } = await app.traced({ env: { TRACER_CACHE: app.path('cache') } })
    assert.deepEqual({ stdout, files: files() }, { stdout: '1\n', files: [] })
  })

  test('drops its oldest entries when it is full', async (t) => {
    const { app, files, run } = cached(t)
    await run()
    for (const file of files()) {
      fs.renameSync(file, `${file}.old`)
      fs.truncateSync(`${file}.old`, 16 * 2 ** 20)
    }
    await run()
    assert.deepEqual([files().filter((file) => file.endsWith('.old')), app.named('f').length], [[], 2])
  })
})
