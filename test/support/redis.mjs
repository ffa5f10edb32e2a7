// What all Redis clients must do alike. An app for this has `send(...words)`, and runs `COMMON` with it.
import assert from 'node:assert/strict'
import { appWithDrivers, PASSWORD, redisUrl, statementsOf } from './databases.mjs'

export const COMMON = `
  async function show(promise) { try { console.log(await promise) } catch (error) { console.log(error.stack) } }
  async function shapes() {
    await send('SET', 'EX', 'NX', 'ex', '60')
    await send('MGET', ...Array.from({ length: 5000 }, (_, index) => 'key' + index))
    await send('OBJECT', 'ENCODING', 'EX')
    await show(send('made-up-command', 'x'))
    await show(send('INCR', 'EX'))
  }
  async function passwords() {
    for (const words of [
      ['AUTH', 'zq7a'], ['AUTH', 'nobody', Buffer.from('zq7b')], ['HELLO', '9', 'AUTH', 'nobody', 'zq7c'],
      // Refused as it is parsed, so the server connects to nothing.
      ['MIGRATE', '127.0.0.1', new URL(process.env.REDIS_URL).port, 'key', 'no-database', '1', 'AUTH2', 'nobody', 'zq7d'],
      ['ACL', 'SETUSER', 'clerk', '>zq7e'], ['ACL', 'SETUSER', 'clerk', 'zq7f'],
      ['CONFIG', 'SET', 'maxmemory', '0', 'masterauth', 'zq7g'], ['CONFIG', 'SET', 'requirepass', 'zq7h', 'odd'],
    ]) await send(...words).catch(() => {})
  }
  async function stored() {
    await send('SETEX', 'user:1:password', '60', 'zq8a')
    await send('HSET', 'user:1', 'name', 'Ada', 'api:token', 'zq8b')
    await send('MSET', 'colour', 'red', 'app:secret', 'zq8c')
  }
  async function raced() { await send('WATCH', 'seat'); await send('INCR', 'seat'); await show(redis.multi().incr('seat').exec()) }
  async function byHand() { await send('WATCH', 'seat'); await send('DEL', 'seat'); await send('MULTI'); await send('EXEC') }
  await shapes(); await passwords(); await stored(); await send('DEL', 'seat'); await raced(); await byHand()`

/** Asserts that the app prints the same untraced, and that no password is recorded. */
export async function runBothWays(t, files, packages, config) {
  const app = appWithDrivers(t, files, packages, config)
  const options = { env: { REDIS_URL: await redisUrl() } }
  const untraced = await app.untraced(options)
  assert.deepEqual({ stderr: untraced.stderr, exit: untraced.exit }, { stderr: '', exit: 0 })
  // Before Node 24, any use of async storage adds this frame.
  const stdout = (await app.run(options)).replace(/^.*callbackTrampoline.*\n/gm, '')
  assert.equal(stdout, untraced.stdout)
  const statements = statementsOf(app)
  assert.doesNotMatch(JSON.stringify(statements), new RegExp(`zq7|${PASSWORD}`))
  const of = (caller) => statements.filter((call) => call.caller === caller)
  return { statements, of, app }
}

export const outline = ({ statement, name, batched, error, result }) =>
  `${statement ?? name}${batched ? ' batched' : ''}: ${error ? error.message.split(' ')[0] : (result?.rows ?? 'done')}`

export function assertCommon(of) {
  assert.deepEqual(of('shapes()').map(outline), [
    'SET ? ? EX ?: 1',
    'MGET ? ? ? …: 5000',
    'OBJECT ENCODING ?: 1',
    'OTHER ?: ERR',
    'INCR ?: ERR',
  ])
  const { module, name, args } = of('shapes()')[0]
  assert.deepEqual({ module, name, args }, { module: 'db:redis', name: 'SET', args: ['EX', 'NX', '60'] })
  const calledOff = (caller) => of(caller).flatMap(({ name, error }) => (error?.code === 'CALLED_OFF' ? name : []))
  assert.deepEqual([calledOff('raced()'), calledOff('byHand()')], [['INCR', 'EXEC'], ['EXEC']])
  assert.equal(of('passwords()').length, 8)
  assert.deepEqual(
    of('stored()').map(({ args }) => args),
    [
      ['user:1:password', '60', '[redacted]'],
      ['user:1', 'name', 'Ada', 'api:token', '[redacted]'],
      ['colour', 'red', 'app:secret', '[redacted]'],
    ],
  )
}
