// Drivers under the esbuild plugin, with no preload.
import assert from 'node:assert/strict'
import { isBuiltin } from 'node:module'
import { test } from 'node:test'
import { project } from '../../support/app.mjs'
import { appWithDrivers, mysqlUrl, postgresUrl, statementsOf } from '../../support/databases.mjs'

const FILES = {
  'src/app.mjs': `import pg from 'pg'; import postgres from 'postgres'; import { createConnection } from 'mariadb'
    const { POSTGRES_URL, MYSQL_URL } = process.env
    async function viaPg() { const db = new pg.Pool({ connectionString: POSTGRES_URL }); await db.query('select id from users'); await db.end() }
    async function viaPostgres() { const sql = postgres(POSTGRES_URL); await sql\`select id from users\`; await sql.end() }
    async function viaMariadb() { const db = await createConnection(MYSQL_URL); await db.query('select id from users'); await db.end() }
    viaPg().then(() => viaPostgres()).then(() => viaMariadb())`,
  'build.mjs': `import { build } from 'esbuild'; import tracer from '${project}/dist/toolchains/esbuild.js'
    await build({ entryPoints: ['src/app.mjs'], bundle: true, platform: 'node', plugins: [tracer()], ...JSON.parse(process.argv[2]) })`,
}

function shop(t) {
  const app = appWithDrivers(t, FILES, { pg: '8', postgres: '3', mariadb: '3' }, { include: ['src/**'] })
  app.link('node_modules/esbuild', `${project}/node_modules/esbuild`)
  return app
}

for (const [format, outfile] of Object.entries({ cjs: 'out.cjs', esm: 'out.mjs' })) {
  test(`external drivers have their statements in ${outfile}`, async (t) => {
    const app = shop(t)
    const built = await app.node(['build.mjs', JSON.stringify({ format, outfile, packages: 'external' })])
    assert.equal(built.stderr, '')
    const env = { POSTGRES_URL: await postgresUrl(), MYSQL_URL: (await mysqlUrl()).replace('mysql', 'mariadb') }
    assert.deepEqual(await app.node([outfile], { env }), { stdout: '', stderr: '', exit: 0 })
    assert.deepEqual(
      statementsOf(app).flatMap(({ name, caller }) => (name === 'SELECT users' ? caller : [])),
      ['viaPg()', 'viaPostgres()', 'viaMariadb()'],
    )
  })
}

test('the build says once that a driver is in the bundle', async (t) => {
  const options = { outfile: 'out.cjs', external: ['postgres', 'mariadb'] }
  const { stderr } = await shop(t).node(['build.mjs', JSON.stringify(options)])
  assert.match(stderr, /^tracer: pg is in the bundle.*mark it external\n$/)
})

const WARNING = /^tracer: postgres is loaded by import\(\).*format "esm", or preload tracer\/register\n$/
const IMPORTING = `async function ask() {
    const [{ default: postgres }] = [await import('postgres'), await import('pg')]
    const sql = postgres(process.env.POSTGRES_URL); await sql\`select id from users\`; await sql.end()
  }
  ask()`

for (const { how, options, nodeArgs = [], isWarned = false, isTraced = true } of [
  { how: 'in CommonJS', options: { outfile: 'out.cjs' }, isWarned: true, isTraced: false },
  {
    how: 'under the preload',
    options: { outfile: 'out.cjs' },
    nodeArgs: ['--import', 'tracer/register'],
    isWarned: true,
  },
  { how: 'in an ES module', options: { outfile: 'out.mjs', format: 'esm' } },
  { how: 'turned into require', options: { outfile: 'out.cjs', supported: { 'dynamic-import': false } } },
]) {
  test(`import() of a driver ${how} is ${isWarned ? '' : 'not '}told of by the build`, async (t) => {
    const app = shop(t)
    app.write({ 'src/app.mjs': IMPORTING })
    const { stderr } = await app.node(['build.mjs', JSON.stringify({ packages: 'external', ...options })])
    assert.match(stderr, isWarned ? WARNING : /^$/)
    const env = { POSTGRES_URL: await postgresUrl() }
    assert.deepEqual(await app.node([...nodeArgs, options.outfile], { env }), { stdout: '', stderr: '', exit: 0 })
    assert.equal(app.named('SELECT users').length, isTraced ? 1 : 0)
  })
}

for (const [format, outfile] of Object.entries({ cjs: 'out.cjs', esm: 'out.mjs' })) {
  test(`an import() of node:sqlite has its statements in ${outfile}`, {
    skip: !isBuiltin('node:sqlite'),
  }, async (t) => {
    const app = shop(t)
    app.write({
      'src/app.mjs': `async function setUp() {
          const { DatabaseSync } = await import('node:sqlite')
          new DatabaseSync(':memory:').exec('create table users (id)')
        }
        setUp()`,
    })
    assert.equal((await app.node(['build.mjs', JSON.stringify({ format, outfile })])).stderr, '')
    assert.equal((await app.node([outfile])).exit, 0)
    assert.deepEqual(
      statementsOf(app).map(({ caller, name }) => [caller, name]),
      [['setUp()', 'CREATE users']],
    )
  })
}
