// Installs the package as users do, outside the checkout.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { test } from 'node:test'
import { App, project } from '../support/app.mjs'

const FILES = {
  'app.mjs':
    "import { add } from './src/add.mjs'\nimport { twice } from './src/twice.cjs'\nconsole.log(twice(add(1, 2)))",
  'src/add.mjs': 'export const add = (a, b) => a + b',
  'src/twice.cjs': 'exports.twice = (n) => n * 2',
  'typed.mts': fs.readFileSync(`${project}/fixtures/typed-usage.mts`),
}
const run = (command, args, cwd) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' })

/** The checkout as a repository of its own, so that neither way of installing touches the `dist` that other tests use. */
function copyOfProject(app) {
  const copy = app.path('source')
  for (const file of run('git', ['ls-files', '-co', '--exclude-standard'], project).trim().split('\n')) {
    if (fs.existsSync(`${project}/${file}`)) fs.cpSync(`${project}/${file}`, `${copy}/${file}`)
  }
  run('git', ['init'], copy)
  run('git', ['add', '.'], copy)
  run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-m', 'Copy'], copy)
  return copy
}

const SOURCES = {
  'a tarball': (copy) => {
    fs.symlinkSync(`${project}/node_modules`, `${copy}/node_modules`)
    return `${copy}/${run('npm', ['pack', '--silent'], copy).trim().split('\n').at(-1)}`
  },
  'a git URL': (copy) => `git+file://${copy}`,
}

for (const [name, sourceFor] of Object.entries(SOURCES)) {
  test(`installed from ${name}, it runs by --import, --require and NODE_OPTIONS`, async (t) => {
    const app = new App(t, FILES)
    fs.rmSync(app.path('node_modules'), { recursive: true })
    run('npm', ['install', sourceFor(copyOfProject(app))], app.dir)
    await app.run()
    await app.run({ flag: '--require' })
    await app.node(['app.mjs'], { env: { NODE_OPTIONS: '--import tracer/register --require tracer/register' } })
    assert.deepEqual(app.ids(), Array(3).fill(['src/add.mjs#add', 'src/twice.cjs#twice']).flat())
    assert.match(run('npx', ['tracer', 'check'], app.dir), /matches 2 functions/)
    for (const decorators of [[], ['--experimentalDecorators']]) {
      run(
        `${project}/node_modules/.bin/tsc`,
        ['--noEmit', '--strict', '--module', 'nodenext', ...decorators, 'typed.mts'],
        app.dir,
      )
    }
  })
}
