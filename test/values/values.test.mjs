import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { LineBuffer, literal } from '../../dist/outputs/writing/line-buffer.js'
import { isLeaf } from '../../dist/source/leaf.js'
import { parameterNames } from '../../dist/source/parameters.js'
import { SecretNames } from '../../dist/values/secrets/names.js'
import { Snapshots } from '../../dist/values/snapshot.js'
import { appWithLibrary } from '../support/app.mjs'

const LIMITS = { depth: 3, maxItems: 20, maxString: 255, redact: [] }
const take = (value, limits) => new Snapshots({ ...LIMITS, ...limits }).take(value)

test('what JSON can say stands as itself', () => {
  const roomy = { depth: 50, maxItems: 1000, maxString: 1000, redact: false }
  const property = fc.property(fc.json(), (text) => {
    const value = JSON.parse(JSON.stringify(JSON.parse(text)))
    assert.deepEqual(take(value, roomy), value)
  })
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test('any value gives JSON of a bounded size', () => {
  const anything = fc.anything({
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withSparseArray: true,
    withNullPrototype: true,
  })
  const property = fc.property(anything, (value) => {
    const snapshot = take(value, { depth: 2, maxItems: 3, maxString: 5 })
    const text = JSON.stringify(snapshot)
    assert.deepEqual(JSON.parse(text), snapshot)
    assert.ok(text.length < 3000)
  })
  fc.assert(property, { seed: 2, numRuns: 300 })
  const wide = Array(20).fill(Array(20).fill(Array(20).fill('x'.repeat(1000))))
  assert.ok(JSON.stringify(take(wide)).length < 300_000)
})

test('the forms of built-in kinds', () => {
  class Cart {
    items = 1
  }
  const loop = {}
  loop.self = loop
  const table = [
    [undefined, { $type: 'undefined' }],
    [Number.NaN, { $type: 'number', value: 'NaN' }],
    [12n, { $type: 'bigint', value: '12' }],
    [take, { $type: 'function', name: 'take' }],
    [new Cart(), { $type: 'Cart', items: 1 }],
    [new Date(0), { $type: 'Date', value: '1970-01-01T00:00:00.000Z' }],
    [Buffer.from('secret'), { $type: 'Buffer', length: 6 }],
    [new Map([[1, 2]]), { $type: 'Map', size: 1, entries: [[1, 2]] }],
    [new Set('a'), { $type: 'Set', size: 1, items: ['a'] }],
    [new TypeError('no', { cause: 7 }), { $type: 'TypeError', name: 'TypeError', message: 'no', cause: 7 }],
    [
      new Request('http://localhost/a', { headers: { 'x-a': 'b' } }),
      { $type: 'Request', method: 'GET', url: 'http://localhost/a' },
    ],
    [loop, { self: { $type: 'circular' } }],
    [[[[[1]]]], [[[{ $type: 'Array', length: 1 }]]]],
    [Array(25).fill(0), [...Array(20).fill(0), { $type: 'more', count: 5 }]],
    ['x'.repeat(300), `${'x'.repeat(255)}… (300 chars)`],
  ]
  for (const [value, expected] of table) assert.deepEqual(take(value), expected)
})

test('a snapshot runs none of the code in a value', () => {
  const ran = []
  const note = () => ran.push(new Error().stack)
  const traps = new Proxy({}, { get: note })
  const getter = { get: note, enumerable: true }
  class Sly extends Map {}
  Object.defineProperties(Sly.prototype, { size: getter, [Symbol.iterator]: getter, [Symbol.toStringTag]: getter })
  Object.defineProperty(Sly, 'name', getter)
  const error = Object.defineProperties(new Error('x'), { stack: getter, message: getter, cause: getter })
  const date = Object.assign(new Date(), { toISOString: note, getTime: note })
  const values = [
    new Proxy({}, traps),
    Object.create(new Proxy({}, traps)),
    new Proxy(take, traps),
    new Sly([[1, 2]]),
    error,
    date,
  ]
  for (const value of [
    ...values,
    Object.defineProperty([], 0, getter),
    Object.defineProperty({ toJSON: note }, 'a', getter),
  ])
    take(value)
  assert.deepEqual(ran, [])
})

test("a shell's PWD is no password, so paths stay readable once the environment has been seen", () => {
  const snapshots = new Snapshots(LIMITS)
  const [PWD, file] = [process.cwd(), `${process.cwd()}/app.js`]
  assert.deepEqual([snapshots.take({ PWD }), snapshots.take(file)], [{ PWD }, file])
  assert.deepEqual(take({ PWD: '/home/sweet/home' }), { PWD: '[redacted]' })
})

test('in the environment, what could be a key is hidden under any name', (t) => {
  const shown = {
    MADE_UP_MODE: 'production',
    MADE_UP_PORT: '3000',
    MADE_UP_HOST: '127.0.0.1',
    MADE_UP_HOME: '/srv/shop',
  }
  const hidden = { MADE_UP_BILLING: 'k3Qx9madeUp7', MADE_UP_DOOR: 'Cedar-99', MADE_UP_PASSWORD: 'plain-words' }
  Object.assign(process.env, shown, hidden)
  t.after(() => Object.keys({ ...shown, ...hidden }).map((name) => delete process.env[name]))
  const madeUpWith = (limits) => {
    const taken = new Snapshots({ ...LIMITS, maxItems: 1000, ...limits }).take({ env: process.env })
    return Object.fromEntries(Object.entries(taken.env).filter(([name]) => name.startsWith('MADE_UP')))
  }
  const redacted = Object.fromEntries(Object.keys(hidden).map((name) => [name, '[redacted]']))
  assert.deepEqual(madeUpWith({}), { ...shown, ...redacted })
  assert.deepEqual(madeUpWith({ redact: false }), { ...shown, ...hidden })
  assert.deepEqual(new Snapshots({ ...LIMITS, depth: 0 }).take(process.env), { $type: 'Object' })
})

test("a key with a secret's name in the environment is hidden under the app's own names", (t) => {
  const added = { MADE_UP_MAPS_KEY: 'k3Qx9madeUp7', MADE_UP_DB_PASSWORD: 'postgres', MADE_UP_BUILD: 'r4Tz8madeUp2' }
  const config = { maps: { key: 'k3Qx9madeUp7' }, dialect: 'postgres', build: 'r4Tz8madeUp2' }
  const [starting, running] = [new Snapshots(LIMITS), new Snapshots(LIMITS)]
  const takeMany = (count) => Array.from({ length: count }, () => running.take('some other text'))
  starting.take('before the .env file is loaded')
  takeMany(30_000)
  Object.assign(process.env, added)
  t.after(() => Object.keys(added).map((name) => delete process.env[name]))
  takeMany(1000)
  for (const snapshots of [starting, running])
    assert.deepEqual(snapshots.take(config), { ...config, maps: { key: '[redacted]' } })
  assert.deepEqual(take(config, { redact: false }), config)
})

test("a password's name may be cut short, and in capitals run into the word before it", () => {
  for (const name of ['pw', 'adminPw', 'DB_PW', 'ADMINPW', 'DBPASS', 'MYSQLPWD'])
    assert.deepEqual(take({ [name]: 'sesame' }), { [name]: '[redacted]' })
  for (const name of ['BYPASS', 'OLDPWD', 'upward']) assert.deepEqual(take({ [name]: 'shown' }), { [name]: 'shown' })
})

test('a function that encrypts or decrypts gives a secret', () => {
  const names = new SecretNames([])
  for (const name of ['aesEncrypt', 'Vault.decrypt', 'decryptField', 'encryptSync'])
    assert.ok(names.hasResultOf(name), name)
  for (const name of ['isEncrypted', 'encryption.algorithm', 'decrypt.format'])
    assert.ok(!names.hasResultOf(name), name)
})

test("a hidden object's address is not learnt as a secret", () => {
  const snapshots = new Snapshots(LIMITS)
  snapshots.take({ cookies: { host: '127.0.0.1:2368', value: 'k3Qx9madeUp7' } })
  assert.equal(snapshots.take('127.0.0.1:2368 got k3Qx9madeUp7'), '127.0.0.1:2368 got [redacted]')
})

test('secrets are redacted wherever their name shows', () => {
  const secret = 'hunter2'
  const values = [
    ...['password', 'DB_PASSWORD', 'x-api-key', 'accessToken', 'Set-Cookie', 'client_secret', 'pwd', 'pass'].map(
      (key) => ({ a: { [key]: secret } }),
    ),
    new Map([['Authorization', secret]]),
    ['Host', 'shop', 'Cookie', secret],
    `redis://:${secret}@cache`,
    `postgres://al:p@ss${secret}@db/x`,
    `postgres://al:a/${secret}@db/x`,
    new URL(`https://al:${secret}@shop/a?access_token=${secret}`),
    new URLSearchParams({ api_key: secret }),
    `/login?next=/&password=${secret}#top`,
    `GET / HTTP/1.1\r\nAuthorization: Bearer ${secret}\r\n`,
    JSON.stringify({ user: { password: `a "b" ${secret}` } }),
    new Error(`cannot reach mysql://al:${secret}@db`),
    { [`amqp://al:${secret}@queue`]: 1 },
    `${'x'.repeat(230)} ftp://al:${secret}${'y'.repeat(900)}@host`,
    { name: 'Authorization', value: secret },
    `mysql --user al --password ${secret} shop`,
    `https://ghp_${secret}0123456789@git/repo`,
    new Headers({ cookie: secret }),
  ]
  for (const value of values) assert.doesNotMatch(JSON.stringify(take(value)), /hunter/)
  const harmless = {
    author: 'al',
    passenger: 'bo',
    url: 'http://localhost:3000/@al?page=2',
    at: 'token.js:1:2',
    error: 'Unexpected token: }',
  }
  assert.deepEqual(take(harmless), harmless)
  assert.deepEqual(take({ card_Number: 1 }, { redact: ['cardNumber'] }), { card_Number: '[redacted]' })
  assert.deepEqual(take({ password: secret }, { redact: false }), { password: secret })
})

test('parameter names are read from any way of writing a function', () => {
  const table = [
    ['function f(a, /* b, */ c = g(1, ")"), ...rest) {}', ['a', 'c', '...rest']],
    ['async token => token', ['token']],
    ['({ a, b: c } = {}, [d, e], f = /[,)]/, g = `,`) => {}', ['{a,b:c}', '[d,e]', 'f', 'g']],
    ['async *[key(1)](é, $) {}', ['é', '$']],
    ['"a(b"(c,) {}', ['c']],
  ]
  for (const [source, names] of table) assert.deepEqual(parameterNames(source), names)
})

test('arguments are taken on entry, and redacted by parameter name', async (t) => {
  const library = `exports.grow = (list) => list.push(0)
    exports.login = (user, password = '', { apiKey, region }, ...tokens) => {}
    exports.setHeader = (name, value) => {}`
  const app = appWithLibrary(
    t,
    library,
    "lib.grow([7]); lib.login('al', 'a', { apiKey: 'b', region: 'eu' }, 'c', 'd'); lib.setHeader('Cookie', 'e')",
  )
  await app.run()
  const hidden = '[redacted]'
  assert.deepEqual(
    app.calls().map(({ args }) => args),
    [[[7]], ['al', hidden, { apiKey: hidden, region: 'eu' }, hidden, hidden], ['Cookie', hidden]],
  )
})

test("Node's requests, responses and sockets show no header", async (t) => {
  const code = `const http = require('http')
    const server = http.createServer((request, response) => { response.setHeader('x-own', 'hunter2').writeHead(201); lib.see(request, response, request.socket); response.end() })
    server.listen(0, '127.0.0.1', () => {
      const request = http.get({ host: '127.0.0.1', port: server.address().port, path: '/a?token=hunter2', agent: false, headers: { 'x-own': 'hunter2' } }, (reply) => { lib.see(request, reply); reply.resume(); server.close() }) })`
  const app = appWithLibrary(t, 'exports.see = () => {}', code)
  await app.run()
  assert.deepEqual(
    app.calls().flatMap(({ args }) => args),
    [
      { $type: 'IncomingMessage', method: 'GET', url: '/a?token=[redacted]' },
      { $type: 'ServerResponse', statusCode: 201 },
      { $type: 'Socket' },
      { $type: 'ClientRequest', method: 'GET', host: '127.0.0.1', path: '/a?token=[redacted]' },
      { $type: 'IncomingMessage', statusCode: 201 },
    ],
  )
})

test('a secret stays hidden where its call tree passes it on under another name', async (t) => {
  const library = `const forward = (fn) => (...args) => fn(...args)
    class Auth { login(user, password) { return exports.hash(password) } }
    const auth = new Auth()
    exports.hash = (text) => { throw new Error('cannot hash ' + text) }
    exports.login = auth.login.bind(auth)
    exports.Auth = Auth
    exports.signUp = forward((user, password) => {})
    exports.header = (name) => 'hunter4'
    exports.getApiKey = () => 'hunter5'`
  const code =
    "try { lib.login('al', 'hunter2') } catch {} lib.signUp('al', 'hunter3'); lib.header('Cookie'); lib.getApiKey()"
  const app = appWithLibrary(t, library, code, { outputs: [{ type: 'jsonl' }, { type: 'tree', file: 'tree.txt' }] })
  await app.run()
  assert.equal(app.calls().length, 6)
  assert.doesNotMatch(app.read('trace.jsonl') + app.read('tree.txt'), /hunter/)
})

test('the line buffer writes what JSON.parse reads back', () => {
  const buffer = new LineBuffer()
  const property = fc.property(fc.json({ stringUnit: 'binary' }), fc.maxSafeNat(), (text, count) => {
    const value = JSON.parse(JSON.stringify(JSON.parse(text)))
    buffer.length = 0
    buffer.ascii('[')
    buffer.json([value, count, 'é'.repeat(count % 50_000)])
    buffer.ascii(',')
    buffer.decimal(count % 4e15, 3)
    assert.deepEqual(JSON.parse(`${buffer.contents()}]`), [
      [value, count, 'é'.repeat(count % 50_000)],
      (count % 4e15) / 1000,
    ])
  })
  fc.assert(property, { seed: 4, numRuns: 300 })
})

test('a literal of any length is written whole, also where the line buffer has to grow', () => {
  const property = fc.property(fc.string({ unit: 'grapheme' }), fc.nat(40), (text, roomLeft) => {
    const buffer = new LineBuffer()
    const before = 'x'.repeat(64 * 1024 - roomLeft)
    buffer.ascii(before)
    buffer.literal(literal(text))
    buffer.literal(literal('.'))
    assert.equal(buffer.contents().toString(), `${before}${text}.`)
  })
  fc.assert(property, { seed: 5, numRuns: 200 })
})

test('only a function that can start nothing counts as a leaf', () => {
  const leaves = [
    '(a, b) => a + b.c',
    'a => a * (a + 1)',
    'function f(a) { if (a) return (a.b === 1) }',
    'async get(a) { return await a }',
  ]
  const others = [
    'a => f(a)',
    '(a = f()) => a',
    '(a) => a.b?.()',
    'a => (a)()',
    'a => a /* b */ ()',
    'a => a.return()',
    'a => new a',
    'a => a``',
    'a => { a.b = 1 }',
    'a => a[0]++',
    'a => ++a.b',
    'function () { [native code] }',
  ]
  assert.deepEqual([...leaves, ...others].filter(isLeaf), leaves)
})
