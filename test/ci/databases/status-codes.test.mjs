// The code with which each database refuses a statement, in its span.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { appWithDrivers, mongodbUrl, mysqlUrl, postgresUrl, redisUrl } from '../../support/databases.mjs'
import { receiver } from '../../support/spans.mjs'

const SCRIPT = "return redis.error_reply('SOLDOUT no seats')"

/** Each has `fails`, and `url`. A code is undefined where the error is not the database's. */
const DRIVERS = {
  pg: {
    version: '8',
    url: postgresUrl,
    code: `const db = new (require('pg').Client)(url).on('error', () => {}); await db.connect()
      await fails(db.query('select nothing from users'))
      const cut = fails(db.query('select pg_sleep(5)'))
      db.connection.stream.destroy(Object.assign(new Error('write EPIPE'), { code: 'EPIPE', syscall: 'write' }))
      await cut`,
    codes: ['42703', undefined],
  },
  mysql2: {
    version: '3',
    url: mysqlUrl,
    code: `const db = await require('mysql2/promise').createConnection(url)
      await fails(db.query('select nothing from users')); await fails(db.execute('select 1 from nowhere'))`,
    codes: ['1054', '1146'],
  },
  mongodb: {
    version: '6',
    url: mongodbUrl,
    code: `const items = (await require('mongodb').MongoClient.connect(url)).db('shop').collection('twice')
      await fails(items.insertMany([{ _id: process.pid }, { _id: process.pid }])); await fails(items.findOne({ $no: 1 }))`,
    codes: ['11000', '2'],
  },
  redis: {
    version: '5',
    url: redisUrl,
    code: `const db = await require('redis').createClient({ url }).connect()
      await db.set('text', 'a'); await fails(db.lPop('text')); await fails(db.eval("${SCRIPT}"))`,
    codes: ['WRONGTYPE', 'SOLDOUT'],
    withNoStrings: ['WRONGTYPE', undefined],
  },
  ioredis: {
    version: '5',
    url: redisUrl,
    code: `const db = new (require('ioredis'))(url); await db.set('text', 'a'); await fails(db.incr('text'))`,
    codes: ['ERR'],
  },
}

for (const [name, { version, url, code, codes, withNoStrings = codes }] of Object.entries(DRIVERS)) {
  for (const strings of [true, false]) {
    test(`${name}, with strings: ${strings}`, async (t) => {
      const { spans, outputs } = await receiver(t)
      const main = `const url = process.env.DATABASE, fails = (promise) => promise.catch(() => {})
        async function main() { ${code} }
        main().then(() => process.exit())`
      const app = appWithDrivers(t, { 'app.cjs': main }, { [name]: version }, { outputs, capture: { strings } })
      await app.run({ env: { DATABASE: await url() } })
      // A client's greeting may fail on an older server.
      const failed = spans.filter(
        ({ name, status, attributes }) => status && attributes['db.system.name'] && !/^CLIENT/.test(name),
      )
      assert.deepEqual(
        failed.map(({ attributes }) => attributes['db.response.status_code']),
        strings ? codes : withNoStrings,
      )
      assert.equal(failed[0].attributes['error.type'], codes[0])
    })
  }
}
