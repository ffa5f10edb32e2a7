import assert from 'node:assert/strict'
import { test } from 'node:test'
import { assertCommon, COMMON, outline, runBothWays } from '../../support/redis.mjs'

const APP = `import Redis from 'ioredis'
  function open(options) { return new Redis(process.env.REDIS_URL, { db: 1, connectionName: 'shop', ...options }) }
  const redis = open()
  const send = redis.call.bind(redis)
  async function offline(id) { await redis.get('none' + id) }
  await Promise.all([offline(1), offline(2)])
  await redis.flushall(); await redis.script('flush')
  ${COMMON}
  async function pipeline() { console.log(await redis.pipeline().set('a', 'x').incr('a').get('none').exec()) }
  async function transaction() { console.log(await redis.multi().incr('a').mget('a', 'b').exec()) }
  async function aborted() { await show(redis.multi().get('a').set('a').exec()) }
  await pipeline(); await transaction(); await aborted()

  redis.defineCommand('twice', { numberOfKeys: 0, lua: 'return ARGV[1] * 2' })
  async function script() { await show(redis.twice(2)); await show(redis.eval('return 1', 0)) }
  await script()
  function answered(done) { done() }
  function withCallback(done) { redis.get('a', () => answered(done)) }
  await new Promise(withCallback)

  const other = open()
  const id = await other.client('id')
  async function blocked() { await show(other.blpop('jobs', 0)) }
  const waiting = blocked()
  while (!(await redis.client('list')).includes('cmd=blpop'));
  await redis.client('kill', 'id', id)
  await new Promise((done) => setTimeout(done, 100))
  await redis.rpush('jobs', 'one')
  await waiting
  async function listen() { await other.subscribe('news') }
  await listen()
  other.disconnect(true)
  await new Promise((done) => other.once('ready', done))
  await other.ping()
  other.disconnect()

  const automatic = open({ enableAutoPipelining: true })
  async function auto(id) { await automatic.get('none' + id) }
  await Promise.all([auto(1), auto(2)])
  await automatic.quit()
  await new Promise((done) => { process.once('unhandledRejection', (error) => done(console.log(error.stack))); redis.incr('a') })
  await redis.quit()
  async function closed() { await show(other.get('a')) }
  await closed()`

for (const version of ['4', '5', '6']) {
  test(`ioredis ${version}: each command is one call, under its caller`, async (t) => {
    const { statements, of, app } = await runBothWays(t, { 'app.mjs': APP }, { ioredis: version })
    assertCommon(of)
    const expected = {
      'open()': [],
      'offline(1)': ['GET ?: 0'],
      'offline(2)': ['GET ?: 0'],
      'pipeline()': ['SET ? ? batched: 1', 'INCR ? batched: ERR', 'GET ? batched: 0'],
      'transaction()': ['MULTI batched: 1', 'INCR ? batched: ERR', 'MGET ? ? batched: 2', 'EXEC batched: 2'],
      'script()': [
        ...(version === '4' ? ['EVALSHA ? ? ?: NOSCRIPT', 'EVAL ? ? ?: 1'] : ['EVALSHA ? ? ?: 1']),
        'EVAL ? ?: 1',
      ],
      'blocked()': ['BLPOP ? ?: 2'],
      'listen()': ['SUBSCRIBE ?: 1'],
      'auto(1)': ['GET ?: 0'],
      'auto(2)': ['GET ?: 0'],
      'closed()': ['GET ?: Connection'],
    }
    for (const [caller, calls] of Object.entries(expected)) assert.deepEqual(of(caller).map(outline), calls, caller)
    assert.deepEqual(of('aborted()').map(outline).sort(), [
      'EXEC batched: EXECABORT',
      'GET ? batched: EXECABORT',
      'MULTI batched: 1',
      'SET ? batched: ERR',
    ])
    assert.ok(of('blocked()')[0].ms >= 90)
    const count = (start) => statements.filter(({ statement }) => statement.startsWith(start)).length
    assert.deepEqual(
      ['BLPOP', 'SUBSCRIBE', 'AUTH', 'HELLO', 'INFO', 'SELECT', 'CLIENT SET'].map(count),
      [1, 1, 2, 1, 0, 0, 0],
    )
    const calls = app.calls()
    const callback = calls.find(({ id }) => id === calls.find(({ name }) => name === 'answered').parent)
    assert.equal(calls.find(({ id }) => id === callback.parent)?.name ?? callback.name, 'withCallback')
  })
}

test('ioredis from CommonJS: passwords stay out with redaction off', async (t) => {
  const code = `const redis = new (require('ioredis'))(process.env.REDIS_URL), send = redis.call.bind(redis)
    void (async () => { ${COMMON}; await redis.quit() })()`
  const { of } = await runBothWays(t, { 'app.cjs': code }, { ioredis: '5' }, { capture: { redact: false } })
  assert.equal(of('passwords()').length, 8)
  assert.deepEqual(of('stored()')[0].args, ['user:1:password', '60', 'zq8a'])
})
