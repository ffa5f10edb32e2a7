// Secrets by shape, secrets that are learnt, and traces with no strings at all.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Snapshots } from '../../dist/values/snapshot.js'
import { App, appWithLibrary } from '../support/app.mjs'

const S = 'k3Qx9madeUp7'
const fresh = (limits) => new Snapshots({ depth: 3, maxItems: 20, maxString: 255, redact: [], ...limits })

const SHAPED = {
  [`Bearer ${S}`]: 'Bearer [redacted]',
  [`sent Basic ${btoa(`al:${S}`)} today`]: 'sent Basic [redacted] today',
  [`eyJhbGciOiJub25lIn0.eyJhIjoxfQ.${S}`]: '[redacted]',
  [`-----BEGIN RSA PRIVATE KEY-----\n${S}`]: '-----BEGIN RSA PRIVATE KEY-----[redacted]',
  [`AKIA${'Q7'.repeat(8)}`]: '[redacted]',
  [`ghp_${S}`]: '[redacted]',
  [`use ghp_${S}`]: 'use [redacted]',
  [`https://a.test/f?sv=1&sig=${S}&x=1`]: 'https://a.test/f?sv=1&sig=[redacted]&x=1',
  [`/go?next=%2Fa%3Fapi_key%3D${S}%26b%3D1`]: '/go?next=%2Fa%3Fapi_key%3D[redacted]%26b%3D1',
  [`CREATE USER al IDENTIFIED BY '${S}'`]: 'CREATE USER al IDENTIFIED BY [redacted]',
  [`insert into u (name, pwd) values ('al', '${S}')`]: "insert into u (name, pwd) values ('al', [redacted])",
  [`AUTH default ${S}`]: 'AUTH [redacted]',
  [`*2\r\n$4\r\nAUTH\r\n$12\r\n${S}\r\n`]: '*2\r\n$4\r\nAUTH\r\n[redacted]',
  [`secret   = ${S}`]: 'secret   = [redacted]',
  'Basic subscription': 'Basic subscription',
  'the bearer of news': 'the bearer of news',
  'auth failed for this user': 'auth failed for this user',
}
for (const [text, recorded] of Object.entries(SHAPED))
  test(`${JSON.stringify(text)} is recorded as ${JSON.stringify(recorded)}`, () =>
    assert.equal(fresh().take(text), recorded))

const TEACHERS = {
  'a hidden object': { credentials: { nested: { value: S } } },
  'a header': { authorization: `Bearer ${S}` },
  'Basic credentials': { authorization: `Basic ${btoa(`al:${S}`)}` },
  'a cookie line': { cookie: `theme=dark; id=${S}` },
  'JSON in a string': `{"password":"${S}"}`,
  'the values of a statement': ['update users set name = $1, api_token = $2', ['al', S]],
  'the values of a query object': { sql: 'insert into users (name, password) values (?, ?)', values: ['al', S] },
  'a Redis command': ['AUTH', 'default', S],
}
for (const [where, teacher] of Object.entries(TEACHERS)) {
  test(`a secret in ${where} is hidden there and from then on`, () => {
    const snapshots = fresh()
    assert.doesNotMatch(JSON.stringify(snapshots.take(teacher)), new RegExp(S))
    assert.deepEqual(snapshots.take({ [S]: `a ${S}!` }), { '[redacted]': 'a [redacted]!' })
  })
}

test('a plain word is learnt only as a password, and then hidden only where it stands alone', () => {
  const snapshots = fresh()
  snapshots.take({ credentials: 'include', password: 'sunshine' })
  assert.deepEqual(snapshots.take(['include', 'sunshine', 'in sunshine']), ['include', '[redacted]', 'in sunshine'])
})

const LEXED = {
  'a type and a text': [
    { type: 'sum', text: 'price + 2' },
    { type: 'name', text: 'sha256' },
  ],
  'a position': { type: 'hash', value: '#ff00aa', start: 4000 },
  'a lexical type': [{ type: 'number', value: '100000' }],
  tuples: [
    ['word', '#ff00aa', 4, 10],
    ['space', ' '],
  ],
  'bare words': ['unitPrice', '*', '2'],
  'a sign': '{',
  'a tag': '<strong>',
  'an index': 3,
  nothing: null,
}
for (const [what, token] of Object.entries(LEXED))
  test(`a lexer's tokens are shown and teach nothing: ${what}`, () => {
    const snapshots = fresh()
    assert.deepEqual(snapshots.take({ token, tokens: token }), { token, tokens: token })
    assert.deepEqual(snapshots.takeArguments([token], ['tokens']), [token])
    assert.equal(snapshots.redaction.known.learnt, 0)
  })

const CREDENTIALS = {
  'a list': [S, (secret) => ({ tokens: ['word', secret] })],
  'a wrapper': [S, (value) => ({ token: { value } })],
  'a wrapper with a type': [S, (value) => ({ token: { type: 'personal', value } })],
  'a wrapper like a lexeme': [S, (text) => ({ token: { type: 'string', text } })],
  'a wrapper with times': [S, (value) => ({ token: { type: 'api', value, start: 1798052763 } })],
  'letters alone': ['kQzXvBnRtLpWmYsD', (secret) => ({ tokens: [secret] })],
  'an OAuth set': [S, (secret) => ({ tokens: { token_type: 'Bearer', access_token: secret, scope: 'read' } })],
  'a one-time code': ['482913', (token) => ({ token })],
  'a wrapped one-time code': ['482913', (value) => ({ token: { type: 'sms', value } })],
  'a weak password': ['hunter2', (password) => ({ password })],
  'a passphrase': ['correct horse battery staple', (password) => ({ token: { type: 'word', start: 1, password } })],
  'a passphrase among secrets': ['correct horse battery staple', (db) => ({ secrets: { db } })],
}
for (const [what, [secret, holderOf]] of Object.entries(CREDENTIALS))
  test(`a credential is hidden there and from then on: ${what}`, () => {
    const snapshots = fresh()
    assert.doesNotMatch(JSON.stringify(snapshots.take(holderOf(secret))), new RegExp(secret))
    assert.equal(snapshots.take(`got ${secret}`), 'got [redacted]')
  })

test('short codes, and tokens in keys, maps and buffers, are hidden', () => {
  for (const token of [
    '4821',
    'WXYZ',
    { value: 'sunny' },
    ['a', 'abCDefOKum'],
    ['ABEKOD', 'UMIRAT'],
    482913,
    { [S]: 'al' },
    new Map([['al', S]]),
    new Set([S]),
    Buffer.from(S),
  ])
    assert.deepEqual(fresh().take({ token }), { token: '[redacted]' })
})

test('`token` in capture.redact hides every token', () =>
  assert.deepEqual(fresh({ redact: ['token'] }).take({ tokens: LEXED.tuples }), { tokens: '[redacted]' }))

test('a function that makes a secret key gives a secret', () =>
  assert.equal(fresh().redaction.namesSecretResult('generateSecretKey'), true))

test('a name that only resembles a token is ordinary', () => {
  const options = { tokenizer: 'bpe50k', tokenType: 'identifier', lastTokEnd: 4000 }
  assert.deepEqual(fresh().take(options), options)
})

test('a hidden object teaches its keys, and not its paths or prose', () => {
  const snapshots = fresh()
  const ordinary = { file: '/srv/app-2/users.db', note: 'no such user was found', url: 'http://localhost:4873/' }
  snapshots.take({ auth: { ...ordinary, salt: S }, htpasswd: { file: ordinary.file } })
  assert.deepEqual(snapshots.take({ ...ordinary, salt: S }), { ...ordinary, salt: '[redacted]' })
})

test('the secrets that are remembered are bounded, and one that is in use stays', () => {
  const snapshots = fresh()
  snapshots.take({ token: S, secret: 'first-0001' })
  for (let i = 0; i < 10_000; i++) snapshots.take([{ token: `token-${i}-x` }, i % 1000 === 0 ? S : ''])
  assert.deepEqual(snapshots.take([S, 'first-0001']), ['[redacted]', 'first-0001'])
})

test('a secret that the end of a long string cuts is not shown in part', () => {
  const snapshots = fresh()
  const long = `${S}-`.repeat(15)
  snapshots.take({ token: long })
  assert.doesNotMatch(snapshots.take(long.repeat(4)), /k3Q/)
})

test('an Express login records no password, cookie or key', async (t) => {
  const code = `const express = require('express')
    const compare = (plain, hash) => false, audit = (...values) => values.length
    const server = express().post('/login', express.json(), (req, res) => {
      compare(req.body.user.password, ''), audit(req.query.key, req.headers.cookie.split('=')[1], req.get('x-api-key'))
      res.end()
    }).listen(0, '127.0.0.1', () => require('../client.cjs')(server))`
  const client = `module.exports = async (server) => {
    const headers = { 'content-type': 'application/json', cookie: 'id=${S}1', 'x-api-key': '${S}2' }
    await fetch('http://127.0.0.1:' + server.address().port + '/login?key=${S}33333', { method: 'POST', headers, body: '{"user":{"password":"${S}4"}}' })
    server.close().closeAllConnections() }`
  const app = new App(t, { 'src/app.cjs': code, 'client.cjs': client }, { deep: true }, ['express'])
  await app.run()
  assert.deepEqual(
    [app.named('compare')[0].args[0], app.named('audit')[0].args],
    ['[redacted]', Array(3).fill('[redacted]')],
  )
  assert.doesNotMatch(app.read('trace.jsonl'), new RegExp(S))
})

test('with strings off, values keep their shapes and errors their class', async (t) => {
  const library =
    'exports.f = (value) => { throw Object.assign(new TypeError(value.note), { name: value.note, code: value.note }) }'
  const code = `try { lib.f({ note: '${S}', 'al@a.test': 1, url: new URL('http://a.test/${S}') }) } catch {}`
  const app = appWithLibrary(t, library, code, { capture: { strings: false } })
  await app.run()
  const [{ args, error }] = app.calls()
  const text = (length) => ({ $type: 'string', length })
  assert.deepEqual(
    [args, error],
    [[{ note: text(12), $key1: 1, url: { $type: 'URL', value: text(26) } }], { name: 'TypeError' }],
  )
})

test('a config in a legacy encoding is refused, unless only a comment shows it', async (t) => {
  const app = appWithLibrary(t, 'exports.f = (contraseña) => 1', `lib.f('${S}')`)
  app.write({ 'tracer.config.json': Buffer.from('{ "capture": { "redact": ["contraseña"] } }', 'latin1') })
  assert.match((await app.traced()).stderr, /^tracer: .* is not UTF-8.*untraced\)\n$/)
  app.write({ 'tracer.config.json': Buffer.from('// señor\n{ "outputs": [] }', 'latin1') })
  assert.equal(await app.run(), '')
})

test('a minified file whose map cannot be read has its strings hidden, and says so', async (t) => {
  const library = 'exports.login=function(e,t){return t};\n//# sourceMappingURL=gone.map'
  const app = appWithLibrary(t, library, `lib.login('${S}', 2)`)
  assert.match((await app.traced()).stderr, /^tracer: the source map of src\/lib\.cjs .* hidden\n$/)
  assert.deepEqual(app.calls()[0].args, ['[redacted]', 2])
})
