// Both sides of redaction's guesses: what must be hidden, and what must stay readable.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Snapshots } from '../../dist/values/snapshot.js'

const fresh = (limits) => new Snapshots({ depth: 3, maxItems: 20, maxString: 255, redact: [], ...limits })
const TOKEN = 'k3Qx9madeUp7Zr2VbT8wLq5N'
const HEX = '9f2c41d07be3a6589f2c41d07be3a658'

const HARMLESS = {
  tokenizer: 'sentencepiece',
  maxTokens: 4096,
  prompt_tokens: 1200,
  tokenType: 'identifier',
  tokenLimit: 8000,
  tokenExpiresAt: 1798052763,
  tokenEndpoint: 'https://a.test/oauth',
  accessTokenTtl: 3600,
  secretary: 'Ann Example',
  secretariat: 'Geneva',
  secretName: 'shop-db',
  passwordMinLength: 8,
  passwordPolicy: 'strict',
  passwordStrength: 3,
  passwordChangedAt: '2024-01-02',
  hasPassword: true,
  withCredentials: true,
  cookieName: 'visit',
  cookieMaxAge: 86400,
  cookieDomain: 'a.test',
  jwtIssuer: 'shop',
  jwtAlgorithm: 'RS256',
  otpLength: 6,
  apiKeyCount: 2,
  csrfEnabled: true,
  authorizationType: 'manual',
  gpioPin: 17,
  shipping: 'fast',
  author: 'Ann',
  primaryKey: 'id',
}
for (const [name, value] of Object.entries(HARMLESS))
  test(`harmless: ${name}`, () => assert.deepEqual(fresh().take({ [name]: value }), { [name]: value }))

test('a name in capture.redact hides facts and booleans too', () =>
  assert.deepEqual(fresh({ redact: ['health'] }).take({ healthType: 'a', health: true }), {
    healthType: '[redacted]',
    health: '[redacted]',
  }))

test('more names of secrets', () => {
  const names =
    '_csrf SAMLResponse pin cardPin pin_code recoveryCode backup_codes code_verifier secretsByName secretArn'
  for (const name of names.split(' ')) assert.deepEqual(fresh().take({ [name]: '4821' }), { [name]: '[redacted]' })
})

const HIDDEN = {
  [`https://chat.test/services/T0AAA1111/B0BBB2222/${TOKEN}`]:
    'https://chat.test/services/T0AAA1111/B0BBB2222/[redacted]',
  [`POST /bot123456:${TOKEN}/send failed`]: 'POST /[redacted]/send failed',
  [`/password-reset/${HEX}?lang=en`]: '/password-reset/[redacted]?lang=en',
  [`AccountName=shop;AccountKey=${TOKEN}==;Suffix=a`]: 'AccountName=shop;AccountKey=[redacted];Suffix=a',
  4111111111111111: '[redacted]',
  'paid by 5555 5555 5555 4444.': 'paid by [redacted].',
  '3782-822463-10005': '[redacted]',
}
for (const [text, recorded] of Object.entries(HIDDEN))
  test(`hidden: ${text}`, () => assert.equal(fresh().take(text), recorded))

test('a card number that is a number is hidden', () => assert.equal(fresh().take(4111111111111111), '[redacted]'))

test('ids, slugs, hashes and other numbers stay readable', () => {
  const ordinary = [
    '/orders/3f2b8c1e-7a4d-4e9b-b1c6-0d5e8f7a9b2c',
    '/orders/01ARZ3NDEKTSV4RRFFQ69G5FAV',
    `/commits/${HEX}`,
    `/pages/Team-Plan-${HEX}`,
    '/blog/How-To-Brew-Tea-In-2024-Part-2',
    '/rpc/getCustomerOrdersByRegion',
    `/assets/${TOKEN}.js`,
    `/payments/pi_${TOKEN}`,
    '4111111111111112',
    '1798052763000004',
    '0.4111111111111111',
    1798052763000,
  ]
  assert.deepEqual(
    ordinary.map((value) => fresh().take(value)),
    ordinary,
  )
})

test("Redis's AUTH as a command object is hidden", () => {
  const snapshots = fresh()
  assert.deepEqual(snapshots.take({ name: 'get', args: ['a'] }), { name: 'get', args: ['a'] })
  assert.deepEqual(snapshots.take({ name: 'auth', args: ['al', 'sunny'] }), { name: 'auth', args: '[redacted]' })
})

test('an object after a secret name is hidden only if it could hold a key', () => {
  assert.deepEqual(fresh().take(['password', { routes: ['/orders/all'] }]), ['password', { routes: ['/orders/all'] }])
  assert.deepEqual(fresh().take(['password', { current: TOKEN }]), ['password', '[redacted]'])
})

test('with strings off, field names stay and few random keys do', () => {
  const snapshots = fresh({ strings: false })
  const passes = (key) => key in snapshots.take({ [key]: 1 })
  const names = 'id x userId createdAt first_name content-type statusCode NODE_ENV address2 baseURL quantity _id'
  assert.deepEqual(
    names.split(' ').filter((name) => !passes(name)),
    [],
  )
  let seed = 7
  const letter = () => {
    seed = (seed * 48271) % 2147483647
    return 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789'[seed % 62]
  }
  const passed = Array.from({ length: 5000 }, () => Array.from({ length: 8 }, letter).join('')).filter(passes)
  assert.ok(passed.length < 50, `${passed}`)
})
