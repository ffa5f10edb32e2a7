// A file for `tracer swap` sees what the old function saw, or is refused before anything changes.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const FILES = {
  'app.mjs': `import { Vault, meter, plain } from './src/lib.mjs'
    const vault = new Vault(), add = meter('m')
    const attempt = (work) => { try { return work() } catch (error) { return error.name } }
    setInterval(() => console.log([() => vault.label(), add, plain].map(attempt).join()), 10)`,
  'src/lib.mjs': `import { basename } from 'node:path'
    let opened = 7
    class Account { label() { return 'account' } }
    export class Vault extends Account { #coins = 3; label() { return 'old' } }
    export function meter(unit) { return function add() { const local = 1; return 'old' } }
    export function plain() { return 'old' }`,
}

async function live(t, config, nodeArgs) {
  const app = new App(t, FILES, { control: 'modify', enabled: false, outputs: [], ...config })
  const { cli, output } = await startLive(app, (options) => app.startTraced({ ...options, nodeArgs }))
  const swap = (selector, file, text) => {
    app.write({ [file]: text })
    return cli('swap', selector, file)
  }
  async function gives(selector, file, text, line) {
    assert.equal((await swap(selector, file, text)).stderr, '')
    await until(() => output.stdout.endsWith(`${line}\n`), line, 300)
    assert.doesNotMatch(output.stdout, /Error/)
    await cli('reset')
  }
  async function refuses(selector, file, text, message) {
    const { stderr, exit } = await swap(selector, file, text)
    assert.match(stderr, message)
    assert.equal(exit, 1)
    assert.doesNotMatch(output.stderr, /swapped/)
    assert.match(output.stdout, /^(old,old,old\n)+$/)
  }
  return { app, cli, gives, refuses }
}

describe('tracer swap', { concurrency: 2, skip: process.platform === 'win32' }, () => {
  test('runs a file in the scope of the old function', async (t) => {
    const { gives } = await live(t, { editable: true })
    await gives(
      '#Vault.label',
      'a.js',
      '// A fix.\nlabel() { return super.label() + this.#coins }\n',
      'account3,old,old',
    )
    await gives(
      '#Vault.label',
      'a.mjs',
      'export default function () { return super.label() + this.#coins + opened }',
      'account37,old,old',
    )
    await gives('#meter.add', 'b.js', '() => unit + opened;\n', 'old,m7,old')
    await gives(
      '#meter.add',
      'b.cjs',
      "function add() { return basename('a/b') + unit }\nmodule.exports = add",
      'old,bm,old',
    )
    await gives('#plain', 'c.js', "function plain() { return require('node:path').sep + opened }", 'old,old,/7')
  })

  test('takes TypeScript where Node does', { skip: !process.features.typescript }, async (t) => {
    const { gives } = await live(t, { editable: true })
    await gives('#plain', 'a.mts', 'type N = number\nexport default (a?: Partial<N>): N => opened as N', 'old,old,7')
  })

  test('sees what a reload has added', async (t) => {
    const { app, cli, gives } = await live(t, { editable: true })
    app.write({
      'src/lib.mjs': `const MORE = 5\n${FILES['src/lib.mjs'].replace("plain() { return 'old'", 'plain() { return MORE')}`,
    })
    assert.equal((await cli('reload', 'src/lib.mjs')).stderr, '')
    await gives('#plain', 'a.mjs', 'export default () => MORE + opened', 'old,old,12')
  })

  test('refuses what that scope cannot give', async (t) => {
    const { refuses } = await live(t, { editable: true })
    await refuses('#plain', 'a.mjs', 'export default () => unit', /uses unit, which neither it nor the scope/)
    await refuses('#meter.add', 'a.js', '() => local', /uses local, which neither/)
    await refuses('#Vault.label', 'a.js', 'label() { return this.#gold }', /#gold/)
    await refuses('#plain', 'a.js', 'plain() { return super.x }', /cannot use super/)
    await refuses(
      '#plain',
      'a.mjs',
      "import os from 'node:os'; export default () => os.EOL + opened",
      /both opened.* os of its own/,
    )
    await refuses(
      '#plain',
      'a.mjs',
      'const help = () => opened; export default () => help()',
      /uses opened.*only the exported/,
    )
    await refuses('#plian', 'a.js', '() => 1', /did you mean "#plain"/)
    await refuses('scr/lib.mjs#plain', 'a.js', '() => 1', /did you mean "src\/lib\.mjs#plain"/)
  })

  test('says what to set where the scope is closed', async (t) => {
    const fixed = await live(t)
    await fixed.refuses('#plain', 'a.mjs', 'export default () => opened', /uses opened.*"editable": true/)
    await fixed.refuses('#Vault.label', 'a.js', 'label() { return this.#coins }', /uses #coins.*"editable": true/)
    await fixed.gives('#plain', 'a.js', 'function () { return Math.abs(-1) }', 'old,old,1')
    const noEval = await live(t, { editable: true }, ['--disallow-code-generation-from-strings'])
    await noEval.refuses('#plain', 'a.mjs', 'export default () => opened', /uses opened.*forbids/)
  })

  test('refuses the scope of a build', async (t) => {
    const build = `require('esbuild').build({ entryPoints: ['app.mjs'], bundle: true, platform: 'node',
      outfile: 'out.cjs', plugins: [require('tracer/esbuild')()] })`
    const files = {
      ...FILES,
      'build.cjs': build,
      'a.mjs': 'export default () => opened',
      'b.mjs': 'export default () => 1',
    }
    const app = new App(t, files, { editable: true, control: 'modify', outputs: [] }, ['esbuild'])
    await app.node(['build.cjs'])
    const { cli } = await startLive(app, (options) => app.start(['out.cjs'], options))
    assert.match((await cli('swap', '#plain', 'a.mjs')).stderr, /uses opened.*part of a build/)
    assert.equal((await cli('swap', '#plain', 'b.mjs')).stderr, '')
  })

  test('leaves a file that needs no scope to run as a module', async (t) => {
    const { gives } = await live(t, { editable: true })
    for (const [file, text, answer] of [
      ['a.mjs', 'let opened = 1; const unused = () => nowhere; export default () => opened', 1],
      ['a.mjs', "export default () => typeof window === 'undefined' ? 2 : document.title", 2],
      ['a.mjs', 'export default () => { globalThis.memo ??= 3; return memo }', 3],
      ['a.cjs', 'const n = 4; module.exports = () => { for (each of [n]); return each }', 4],
      ['a.cjs', "module.exports = () => require('node:path').basename(__filename)", 'a.cjs'],
      ['a.mjs', 'class A { #n = 5; n() { return this.#n } }\nexport default () => new A().n()', 5],
    ])
      await gives('#plain', file, text, `old,old,${answer}`)
  })
})
