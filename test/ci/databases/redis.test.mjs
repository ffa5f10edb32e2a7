import assert from 'node:assert/strict'
import { test } from 'node:test'
import { assertCommon, COMMON, outline, runBothWays } from '../../support/redis.mjs'

const APP = `import { createClient, createClientPool, defineScript } from 'redis'
  import { once } from 'node:events'
  const url = process.env.REDIS_URL
  const twice = defineScript({ SCRIPT: 'return ARGV[1] * 2', NUMBER_OF_KEYS: 0, parseCommand(parser, n) { parser.push(n) } })
  const redis = createClient({ url, database: 1, name: 'shop', pingInterval: 5, scripts: { twice } })
  const send = Function('redis', 'return (...words) => redis.sendCommand(words)')(redis)
  async function offline(id) { await redis.get('none' + id) }
  await Promise.all([redis.connect(), offline(1), offline(2)])
  await redis.flushAll(); await redis.scriptFlush()
  ${COMMON}
  async function pipeline() { await show(redis.multi().set('a', 'x').incr('a').get('none').execAsPipeline()); await redis.ping() }
  async function transaction() { await show(redis.multi().incr('a').mGet(['a', 'b']).exec()) }
  async function script() { await show(redis.twice('2')); await show(redis.twice('3')) }
  await pipeline(); await transaction(); await script()

  const other = await createClient({ url }).on('error', () => {}).connect()
  const id = await other.clientId()
  async function listen() { await other.subscribe(['news', 'sport'], () => {}) }
  await listen()
  await Promise.all([new Promise((done) => other.once('ready', done)), send('CLIENT', 'KILL', 'ID', String(id))])
  other.destroy()

  const pool = await createClientPool({ url }, { minimum: 1, maximum: 1, acquireTimeout: 0 }).connect()
  async function pooled(id) { await show(pool.blPop('empty' + id, 0.1)) }
  await Promise.all([pooled(1), pooled(2)])
  await pool.close()
  async function closedPool() { await show(pool.get('a')) }
  await closedPool()
  await Promise.all([once(process, 'unhandledRejection').then(([error]) => console.log(error.stack)), void redis.incr('a')])
  async function closed() { await redis.quit(); await show(redis.get('a')) }
  await closed()`

for (const version of ['5', '6']) {
  test(`redis ${version}: each command is one call, under its caller`, async (t) => {
    const { statements, of } = await runBothWays(t, { 'app.mjs': APP }, { redis: version })
    assertCommon(of)
    const expected = {
      'offline(1)': ['GET ?: 0'],
      'offline(2)': ['GET ?: 0'],
      'pipeline()': ['SET ? ? batched: 1', 'INCR ? batched: ERR', 'GET ? batched: 0', 'PING: 1'],
      'transaction()': ['MULTI batched: 1', 'INCR ? batched: ERR', 'MGET ? ? batched: 2', 'EXEC batched: 2'],
      'script()': ['EVALSHA ? ? ?: NOSCRIPT', 'EVAL ? ? ?: 1', 'EVALSHA ? ? ?: 1'],
      'listen()': ['SUBSCRIBE ? ?: 0'],
      'pooled(1)': ['acquire: done', 'BLPOP ? ?: 0'],
      'pooled(2)': ['acquire: done', 'BLPOP ? ?: 0'],
      'closedPool()': ['acquire: The'],
      'closed()': ['QUIT: 1', 'GET ?: The'],
    }
    for (const [caller, calls] of Object.entries(expected)) assert.deepEqual(of(caller).map(outline), calls, caller)
    const [[first], [second, blocked]] = [of('pooled(1)'), of('pooled(2)')]
    assert.equal(second.heldBy, first.parent)
    assert.ok(second.ms >= 90 && blocked.ms >= 90)
    const count = (start) => statements.filter(({ statement }) => statement?.startsWith(start)).length
    assert.deepEqual(['PING', 'SUBSCRIBE', 'AUTH', 'HELLO', 'SELECT', 'CLIENT SET'].map(count), [1, 1, 2, 1, 0, 0])
  })
}

const OLD_APP = `import { commandOptions, createClient } from 'redis'
  const url = process.env.REDIS_URL
  const redis = createClient({ url, database: 1, name: 'shop', pingInterval: 5, isolationPoolOptions: { max: 1 } })
  // A ping may be under way on the pool's connection as that is closed.
  redis.on('error', (error) => { if (error.message !== 'Disconnects client') throw error })
  const send = Function('redis', 'return (...words) => redis.sendCommand(words)')(redis)
  async function offline(id) { await redis.get('none' + id) }
  await Promise.all([redis.connect(), offline(1), offline(2)])
  await redis.flushAll()
  ${COMMON}
  async function pipeline() { await show(redis.multi().set('a', 'x').incr('a').get('none').execAsPipeline()); await redis.ping() }
  async function transaction() { await show(redis.multi().incr('b').mGet(['a', 'b']).exec()) }
  async function pooled(id) { await show(redis.blPop(commandOptions({ isolated: true }), 'empty' + id, 0.1)) }
  await pipeline(); await transaction(); await Promise.all([pooled(1), pooled(2)])
  const legacy = createClient({ url, legacyMode: true })
  await legacy.connect()
  function calledBack(done) { legacy.get('none', done) }
  await new Promise(calledBack)
  async function listen() { await legacy.v4.subscribe('news', () => {}) }
  await listen(); await legacy.disconnect()
  async function closed() { await redis.quit() }
  await closed()`

test('redis 4: each command is one call, under its caller', async (t) => {
  const { statements, of } = await runBothWays(t, { 'app.mjs': OLD_APP }, { redis: '4' })
  assertCommon(of)
  const expected = {
    'offline(2)': ['GET ?: 0'],
    'pipeline()': ['SET ? ? batched: 1', 'INCR ? batched: ERR', 'GET ? batched: 0', 'PING: 1'],
    'transaction()': ['MULTI batched: 1', 'INCR ? batched: 1', 'MGET ? ? batched: 2', 'EXEC batched: 2'],
    'pooled(1)': ['acquire: done', 'BLPOP ? ?: 0'],
    'pooled(2)': ['acquire: done', 'BLPOP ? ?: 0'],
    'listen()': ['SUBSCRIBE ?: 0'],
    'closed()': ['QUIT: 1'],
  }
  for (const [caller, calls] of Object.entries(expected)) assert.deepEqual(of(caller).map(outline), calls, caller)
  assert.equal(of('pooled(2)')[0].holder, 'pooled(1)')
  assert.equal(statements.find(({ caller }) => caller?.startsWith('calledBack')).name, 'GET')
  const count = (start) => statements.filter(({ statement }) => statement?.startsWith(start)).length
  assert.deepEqual(['PING', 'AUTH', 'SELECT', 'CLIENT'].map(count), [1, 2, 0, 0])
})

test('redis 4.0, whose client has another name', async (t) => {
  const code = `const redis = require('redis').createClient({ url: process.env.REDIS_URL })
    async function ask() { await redis.connect(); await redis.get('none'); await redis.quit() }
    ask()`
  const { of } = await runBothWays(t, { 'app.cjs': code }, { redis: '4.0' })
  assert.deepEqual(
    of('ask()').map(({ name }) => name),
    ['GET', 'QUIT'],
  )
})

test('redis from CommonJS: passwords stay out with redaction off', async (t) => {
  const code = `const redis = require('redis').createClient({ url: process.env.REDIS_URL })
    const send = Function('redis', 'return (...words) => redis.sendCommand(words)')(redis)
    void (async () => { await redis.connect(); ${COMMON}; await redis.close() })()`
  const { of } = await runBothWays(t, { 'app.cjs': code }, { redis: '6' }, { capture: { redact: false } })
  assert.equal(of('passwords()').length, 8)
  assert.deepEqual(of('stored()')[0].args, ['user:1:password', '60', 'zq8a'])
})
