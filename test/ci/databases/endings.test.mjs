// Statements that end in an unusual way, or not at all.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { appWithDrivers, mysqlUrl, postgresUrl, redisUrl, statementsOf } from '../../support/databases.mjs'

const PG = "import pg from 'pg'; const db = new pg.Client(process.env.URL); await db.connect()"
const POSTGRES = "import postgres from 'postgres'; const sql = postgres(process.env.URL, { max: 1 })"

async function run(t, code, packages, url, config) {
  const app = appWithDrivers(t, { 'app.mjs': code }, packages, config)
  await app.run({ env: { URL: await url?.() } })
  return app
}

const CLIENTS = [
  [
    { pg: '8', 'pg-copy-streams': '7' },
    `${PG}; import copy from 'pg-copy-streams'
    const send = (text) => db.query(text), end = () => db.end()
    const into = (text) => db.query(copy.from(text)), outOf = (text) => db.query(copy.to(text))`,
  ],
  ...['3', '4'].map((version) => [
    { postgres: version },
    `${POSTGRES}
    const send = (text) => sql.unsafe(text), end = () => sql.end()
    const into = (text) => send(text).writable(), outOf = (text) => send(text).readable()`,
  ]),
]

for (const [packages, client] of CLIENTS) {
  test(`${Object.entries(packages)[0].join(' ')}: a COPY has its rows, and a commit that was rolled back has failed`, async (t) => {
    // Version 3 never ends the stream of a COPY that fails.
    const mayFail = packages.postgres !== '3'
    const code = `${client}; import { pipeline } from 'node:stream/promises'
      await send('create temp table zones (id int)')
      await pipeline(['1\\n', '2\\n3\\n'], await into('copy zones from stdin'))
      if (${mayFail}) await pipeline(['no number\\n'], await into('copy zones from stdin')).catch(() => {})
      await (await outOf('copy users to stdout')).toArray()
      for (const [text, last] of [['select 1', 'commit'], ['select 1 / 0', 'commit'], ['select 1 / 0', 'end'], ['select 1 / 0', 'rollback']]) {
        await send('begin'); await send(text).catch(() => {}); await send(last)
      }
      await end()`
    const ends = statementsOf(await run(t, code, packages, postgresUrl))
      .filter(({ name }) => /^(COPY|COMMIT|END|ROLLBACK)/.test(name))
      .map(({ name, result, outcome, streaming }) => `${name}: ${streaming ?? result?.rows ?? outcome}`)
    assert.deepEqual(ends, [
      'COPY zones: 3',
      ...(mayFail ? ['COPY zones: throw'] : []),
      'COPY users: 60',
      'COMMIT: 0',
      'COMMIT: throw',
      'END: throw',
      'ROLLBACK: 0',
    ])
  })
}

const MANY = 'select seq, repeat("x", 1000) from seq_1_to_100000'
const FIRST_ROW = "await new Promise((done) => stream.once('readable', done))"

for (const [packages, url, code] of [
  [
    { pg: '8', 'pg-cursor': '2' },
    postgresUrl,
    `${PG}; import Cursor from 'pg-cursor'
    async function first() { await db.query(new Cursor('select id from users')).read(1) }`,
  ],
  [
    { postgres: '3' },
    postgresUrl,
    `${POSTGRES}
    async function first() { await sql\`select id from users\`.cursor()[Symbol.asyncIterator]().next() }`,
  ],
  ...[
    ['mysql', '2'],
    ['mysql2', '3'],
  ].map(([name, version]) => [
    { [name]: version },
    mysqlUrl,
    `import driver from '${name}'; const db = driver.createConnection(process.env.URL)
    async function first() { const stream = db.query('${MANY}').stream(); ${FIRST_ROW} }`,
  ]),
  [
    { mariadb: '3' },
    mysqlUrl,
    `import driver from 'mariadb'; const db = await driver.createConnection(process.env.URL.replace('mysql', 'mariadb'))
    async function first() { const stream = db.queryStream('${MANY}'); ${FIRST_ROW} }`,
  ],
]) {
  test(`${Object.keys(packages).at(-1)}: rows that are left unread are no hang`, async (t) => {
    const app = await run(t, `${code}\nawait first(); setTimeout(process.exit, 1200)`, packages, url)
    const { outcome, streaming } = statementsOf(app).findLast(({ name }) => name.startsWith('SELECT'))
    assert.deepEqual({ outcome, streaming }, { outcome: 'pending', streaming: true })
    assert.doesNotMatch((await app.cli('explain', 'trace.jsonl')).stdout, /stuck/)
  })
}

test('a cursor that the server never answers is a hang', async (t) => {
  const code = `${PG}; import Cursor from 'pg-cursor'
    async function first() { await db.query(new Cursor('select pg_sleep(20)')).read(1) }
    first(); setTimeout(process.exit, 1500)`
  const app = await run(t, code, { pg: '8', 'pg-cursor': '2' }, postgresUrl)
  assert.match((await app.cli('explain', 'trace.jsonl')).stdout, /stuck/)
})

for (const strings of [true, false]) {
  test(`a Redis transaction that loses a race is no finding, with strings ${strings}`, async (t) => {
    const code = `import Redis from 'ioredis'; const redis = new Redis(process.env.URL)
      async function book() { await redis.watch('seat'); await redis.incr('seat'); return await redis.multi().incr('seat').exec() }
      await book(); await redis.quit()`
    const app = await run(t, code, { ioredis: '5' }, redisUrl, { capture: { strings } })
    assert.equal(app.named('EXEC')[0].error.code, 'CALLED_OFF')
    assert.doesNotMatch((await app.cli('explain', 'trace.jsonl')).stdout, /^\W*(\d+\W+)?error/m)
  })
}
