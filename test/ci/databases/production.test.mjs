// Statements in requests that are not sampled. `// <-` marks the line that `explain` must give.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { jsonLines, until } from '../../support/app.mjs'
import { appWithDrivers, postgresUrl } from '../../support/databases.mjs'
import { startLive } from '../../support/live.mjs'

const PRODUCTION = {
  include: ['src/**'],
  ...{ deep: true, http: true, queries: true, sample: 0, budget: 0.5, keep: { errors: true }, control: 'observe' },
  ...{ capture: { strings: false, locals: true }, outputs: [{ type: 'recorder' }] },
}

async function serve(t, handler) {
  const source = `const { Pool } = require('pg'), { Sequelize } = require('sequelize'), url = ${JSON.stringify(await postgresUrl())}
    const pool = new Pool({ connectionString: url, max: 2 }), orm = new Sequelize(url, { dialectModule: require('pg'), logging: false, pool: { max: 2 } })
    ${handler}
    const server = require('http').createServer((request, response) => {
      handle(request.url).catch(() => { response.statusCode = 500 }).then(() => response.end())
    }).listen(0, '127.0.0.1', () => console.log(server.address().port))`
  const app = appWithDrivers(t, { 'src/app.cjs': source }, { pg: '8', sequelize: '6' }, PRODUCTION)
  const live = await startLive(app)
  async function firstFinding() {
    const file = (await live.cli('dump')).stdout.trim()
    return jsonLines((await app.cli('explain', file, '--json')).stdout)[0]
  }
  return {
    live,
    firstFinding,
    ask: (path) => fetch(`http://127.0.0.1:${Number(live.output.stdout)}${path}`).catch(() => {}),
    place: `src/app.cjs:${source.split('\n').findIndex((line) => line.endsWith('// <-')) + 1}`,
  }
}

async function waitForPending(live, name) {
  await until(async () => (await live.rows('pending')).some((call) => call.name === name), name)
  // A shorter wait is no finding.
  await sleep(1100)
}

describe('a dump leads to the line', { concurrency: 2 }, () => {
  test("of a statement that fails beneath an ORM, with the server's code", async (t) => {
    const { ask, firstFinding, place } = await serve(
      t,
      `async function handle(path) {
        await orm.query(path === '/bad' ? 'select nothing from users' : 'select id from users') // <-
      }`,
    )
    for (const path of [...Array(20).fill('/good'), '/bad', '/good']) await ask(path)
    const found = await firstFinding()
    assert.deepEqual([found.place, found.statement], [place, 'SELECT ?…'])
    assert.equal(found.example.error.code, '42703')
  })

  test('of a statement that hangs', async (t) => {
    const { live, ask, firstFinding, place } = await serve(
      t,
      `async function handle(path) {
        const client = await pool.connect()
        await client.query('select pg_sleep($1) from users limit 1', [path === '/hang' ? 60 : 0]) // <-
        client.release()
      }`,
    )
    for (let count = 0; count < 20; count++) await ask('/good')
    ask('/hang')
    await waitForPending(live, 'SELECT users')
    const found = await firstFinding()
    assert.deepEqual([found.finding, found.place], ['stuck', place])
  })

  for (const [take, use] of [
    ['pool.connect()', "pool.query('select 1')"],
    ['orm.transaction()', "orm.query('select 1')"],
  ]) {
    test(`at which ${take} took the connections that were never given back`, async (t) => {
      const { live, ask, firstFinding, place } = await serve(
        t,
        `async function handle(path) {
          if (path === '/leak') await ${take} // <-
          else await ${use}
        }`,
      )
      for (const path of [...Array(20).fill('/good'), '/leak', '/leak']) await ask(path)
      ask('/good')
      await waitForPending(live, 'acquire')
      const found = await firstFinding()
      assert.deepEqual([found.finding, found.place], ['pool', place])
    })
  }
})
