// Values are pasted into statements with no escaping at all, and must come out in no name, shape or recorded text.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { nameOfSql } from '../../dist/queries/sql-name.js'
import { shapeOfSql } from '../../dist/queries/sql-shape.js'
import { secretPlacesFor } from '../../dist/values/secrets/columns.js'
import { SecretNames } from '../../dist/values/secrets/names.js'
import { Snapshots } from '../../dist/values/snapshot.js'
import { Scanner } from '../../dist/values/sql/tokens.js'

const QUOTES = { postgres: ["'"], mysql: ["'", '"'], sqlite: ["'", '"'] }
const FRAMES = [
  (a, b, c) => `insert into t (a, b, password) values (${a}, ${b}, ${c})`,
  (a, b, c) => `update t set a=${a},b=${b} where password=${c}`,
  (a, b, c) => `select id from t where a in (${a}, ${b}) and password like ${c}`,
  (a, b, c) => `select concat(${a}, ${b}) from t where password = ${c}`,
]
const PLANTED = ['zq7', 'a note from zq7 today', 'zq7@example.org', 'x, zq7', 'update zq7 ', ' zq7', '-zq7-', 'a"zq7`']
/** `^` stands for the quote. */
const STRAY = [
  'O^zq7',
  'the boys^ zq7',
  '^zq7',
  'zq7^',
  'a ^zq7^ b',
  'rock^n^zq7',
  '5^7 zq7',
  'zq7\\',
  'a\\^zq7',
  'l^zq7 -- a',
]
const fresh = () => new Snapshots({ depth: 3, maxItems: 20, maxString: 255, redact: [] })

for (const [dialect, quotes] of Object.entries(QUOTES)) {
  test(`no value with a stray quote, or beside one, reaches a name or a shape in ${dialect}`, () => {
    const value = fc.constantFrom(...PLANTED, ...STRAY)
    const parts = [fc.constantFrom(...FRAMES), fc.constantFrom(...quotes), fc.tuple(value, value, value)]
    const property = fc.property(...parts, (frame, quote, values) => {
      const sql = frame(...values.map((each) => quote + each.replaceAll('^', quote) + quote))
      assert.doesNotMatch(`${nameOfSql(sql, dialect).target} ${shapeOfSql(sql, dialect)}`, /zq7/, sql)
      if (quote === "'")
        assert.doesNotMatch(fresh().take(frame(`'${values[0].replaceAll('^', "'")}'`, "'b'", "'k3Qx9'")), /k3Qx9/)
    })
    fc.assert(property, { seed: 29, numRuns: 2000 })
  })

  test(`any text gives tokens in order, a name and a short shape in ${dialect}`, () => {
    const signs = [...'\'"`\\$#[]()?:@;,.=\n e1\ud83d', '--', '/*', '/*!', '*/', '$$', '$1', 'u&']
    const words = ['select ', ' from ', 'insert into t (', 'password', ' values ', ' as ', ' case ']
    const names = new SecretNames([])
    const property = fc.property(
      fc.string({ unit: fc.constantFrom(...signs, ...words), maxLength: 30, size: 'max' }),
      (sql) => {
        let at = 0
        for (const { start, end } of new Scanner(sql, dialect)) {
          assert.ok(at <= start && start < end && end <= sql.length)
          at = end
        }
        nameOfSql(sql, dialect)
        secretPlacesFor(sql, names, dialect)
        for (const isRefused of [false, true]) assert.ok(shapeOfSql(sql, dialect, isRefused).length <= 1000)
      },
    )
    fc.assert(property, { seed: 30, numRuns: 2000 })
  })
}

test('a statement that the server refuses keeps nothing from its first value on', () => {
  for (const [sql, shape] of [
    ['select a from t where b = $1 and c = ann smith', 'select a from t where b = $1 and c = ?…'],
    ['insert into t (a, b) values ($1, ann)', 'insert into t (a, b) values ($1, ?…'],
    ['insert into t values (now(), ann)', 'insert into t values (?…'],
    ["select a from t where b = 'x' and ann ''", 'select a from t where b = ?…'],
    ['select count(*) from t where lower(ann smith)', 'select count(*) from t where lower(?…'],
    ['select a form t', 'select a form t'],
  ])
    assert.equal(shapeOfSql(sql, 'postgres', true), shape)
})

test("a syntax error's message loses the values that it quotes", () => {
  for (const [before, excerpt, after] of [
    ["for the right syntax to use near '", "Brien', 'sunshine')", "' at line 1"],
    ['unterminated quoted string at or near "', "'sunshine)", '"'],
    ['near "', 'k3Qx9m', '": syntax error'],
  ])
    assert.equal(fresh().take(before + excerpt + after), `${before}[redacted]${after}`)
  assert.equal(fresh().take('syntax error at or near "form"'), 'syntax error at or near "form"')
})
