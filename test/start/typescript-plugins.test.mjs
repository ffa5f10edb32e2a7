import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App } from '../support/app.mjs'

const TSX = 'node_modules/tsx/dist/cli.mjs'
const TRACER = 'tracer/register'
const CONFIG = { internals: true, strict: true, outputs: [] }
const stripsTypes = Boolean(process.features.typescript)

/** Only tsx can load this plugin. It shares `seen` with the app, and has run before `work.ts` is read. */
function appFor(t, type, extension = 'ts', files = {}, config = {}) {
  const all = {
    'src/app.ts': "import { seen } from '../seen'\nimport { run } from './work'\nrun()\nconsole.log(seen.join())",
    'src/work.ts': 'function work(): void {}\nexport function run(): void { work() }',
    'seen.ts': 'export const seen: string[] = []',
    'tag.ts': 'export class Tag { constructor(readonly text: string) {} }',
    [`plugin.${extension}`]: `import { seen } from './seen'
      import { Tag } from './tag'
      export default ({ before }: any) => { before('#work', (call: any) => seen.push(new Tag(call.name).text)) }`,
    'package.json': JSON.stringify({ type }),
    ...files,
  }
  return new App(t, all, { ...CONFIG, plugins: [`./plugin.${extension}`], ...config }, ['tsx'])
}

const prints = async (ended, stdout) => assert.deepEqual(await ended, { stdout, stderr: '', exit: 0 })

for (const type of ['module', 'commonjs']) {
  describe(`a plugin in TypeScript, in a package of type ${type}`, { concurrency: 2 }, () => {
    test('under the tsx command', (t) =>
      prints(appFor(t, type).cli('run', '--', process.execPath, TSX, 'src/app.ts'), 'work\n'))

    for (const flags of [
      ['--import', 'tsx', '--import', TRACER],
      ['--import', TRACER, '--import', 'tsx'],
      ['--require', TRACER, ...(type === 'module' ? ['--import', 'tsx'] : ['--require', 'tsx/cjs'])],
    ])
      test(flags.join(' '), (t) => prints(appFor(t, type).node([...flags, 'src/app.ts']), 'work\n'))

    for (const extension of ['mts', 'cts']) {
      test(`.${extension}`, (t) => {
        const plugin = `import { Tag } from './tag'\nexport default ({ before }: any) => { before('#work', () => console.log(new Tag('ran').text)) }`
        const app = appFor(t, type, extension, { [`plugin.${extension}`]: plugin })
        return prints(app.node(['--import', TRACER, '--import', 'tsx', 'src/app.ts']), 'ran\n\n')
      })
    }

    test('with a file of the app that registers tsx', (t) => {
      const app = appFor(t, type, 'ts', { 'setup.mjs': "import 'tsx'" })
      return prints(app.node(['--import', TRACER, '--import', './setup.mjs', 'src/app.ts']), 'work\n')
    })

    test('in a child process', (t) => {
      const app = appFor(t, type, 'ts', { 'main.cjs': "require('node:child_process').fork('src/app.ts')" })
      return prints(app.node(['--import', TRACER, '--import', 'tsx', 'main.cjs']), 'work\n')
    })

    test('in a worker', (t) => {
      const app = appFor(t, type, 'ts', {
        'main.cjs': "new (require('node:worker_threads').Worker)('./src/worker.mjs')",
        'src/worker.mjs': 'function work() {}\nwork()',
        'plugin.ts': "export default ({ before }: any) => { before('#work', () => console.log('advised')) }",
      })
      return prints(app.node(['--import', TRACER, '--import', 'tsx', 'main.cjs']), 'advised\n')
    })

    test('when a tool imports the app', (t) => {
      const app = appFor(t, type, 'ts', {
        'node_modules/tool/main.mjs': "await Promise.all([import('../../src/app.ts'), import('../../src/work.ts')])",
        'plugin.ts': "export default ({ before }: any) => { before('#work', () => console.log('advised')) }",
      })
      return prints(app.node(['--import', TRACER, '--import', 'tsx', 'node_modules/tool/main.mjs']), 'advised\n\n')
    })

    test(stripsTypes ? 'under type stripping' : 'with no loader, one line says what to do', async (t) => {
      const start = type === 'module' ? 'export default' : 'module.exports ='
      const files = {
        'src/app.js': "function work() { console.log('ran') }\nwork()",
        'plugin.ts': `${start} ({ before }: any) => { before('#work', () => console.log('advised')) }`,
      }
      const app = appFor(t, type, 'ts', files, { strict: false })
      for (const flag of ['--import', '--require']) {
        const { stdout, stderr } = await app.node([flag, TRACER, 'src/app.js'])
        assert.equal(stdout, stripsTypes ? 'advised\nran\n' : 'ran\n')
        assert.match(stderr, stripsTypes ? /^$/ : /^tracer: the plugin .* it is TypeScript.* tsx .*\n$/)
      }
    })
  })
}

test("a loader of the app's own does not wait for the plugin", (t) => {
  const app = appFor(t, 'module', 'ts', {
    'setup.mjs': "import { register } from 'node:module'\nregister('./src/loader.mjs', import.meta.url)",
    'src/loader.mjs': 'export const load = (url, context, next) => next(url, context)',
  })
  const flags = ['--no-deprecation', '--import', TRACER, '--import', 'tsx', '--import', './setup.mjs']
  return prints(app.node([...flags, 'src/app.ts']), 'work\n')
})
