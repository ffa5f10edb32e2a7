import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { nameOfSql } from '../../dist/queries/sql-name.js'
import { shapeOfSql } from '../../dist/queries/sql-shape.js'

const STATEMENTS = {
  postgres: [
    { sql: 'select "u"."id" from "public"."users" "u" where "id" = $1', name: 'SELECT public.users' },
    { sql: "select E'a\\'b', $q$ it's $q$ from t", name: 'SELECT t', shape: 'select ? from t' },
    { sql: 'select /* a /* b */ c */ id from t -- d', name: 'SELECT t', shape: 'select id from t' },
    { sql: "select -- a\r'b\nc' from t", name: 'SELECT t', shape: 'select ? from t' },
    {
      sql: 'insert into t (a, b) values ($1, $2), ($3, $4)',
      name: 'INSERT t',
      shape: 'insert into t (a, b) values ($1)',
    },
    { sql: 'delete from t where a in (-1, 2.5e-3, -3)', name: 'DELETE t', shape: 'delete from t where a in (?)' },
    { sql: 'select extract(year from born) from people for update', name: 'SELECT people' },
    { sql: 'with old as (select id from t) delete from t using old', name: 'DELETE t' },
    { sql: 'with old as (select id from t) update u set a = b', name: 'UPDATE u' },
    { sql: 'with a as (select id from t) insert into u (id) select id from a', name: 'INSERT u' },
    { sql: 'select "a" AS "b from c", "t"."d" is distinct from "e" from "t"', name: 'SELECT t' },
    { sql: 'select (select max(id) from b) from a', name: 'SELECT a' },
    { sql: 'select * from (select id from t) x', name: 'SELECT t' },
    { sql: "select 'a\\' from t where b = 'c'", name: 'SELECT', shape: 'select ?…' },
    { sql: "insert into t values ('O'Brien', 'ann')", name: 'INSERT t', shape: 'insert into t values (?…' },
    { sql: "select 'O'Brien', 'a note from ann' from t", name: 'SELECT', shape: 'select ?…' },
    { sql: "select 'a' kind, b->>'c', 'd'::text from t", name: 'SELECT t', shape: 'select ? kind, b->>?::text from t' },
    {
      sql: "select a from t where b like'c'and d='e'",
      name: 'SELECT t',
      shape: 'select a from t where b like?and d=?',
    },
    { sql: 'set role to admin', name: 'SET', shape: 'set role to ?' },
    { sql: 'grant update on t to reader', name: 'GRANT' },
  ],
  mysql: [
    { sql: 'select `a``b` from `shop`.`users` where id = ?', name: 'SELECT shop.users' },
    { sql: 'update ignore t set a = "b""c" # d', name: 'UPDATE t', shape: 'update ignore t set a = ?' },
    { sql: "select _utf8'a', x'ff', 0xff from t", name: 'SELECT t', shape: 'select ? from t' },
    { sql: 'select a--1 from t', name: 'SELECT t', shape: 'select a--? from t' },
    { sql: "select /*!50000 'a*/b' */ id from t", name: 'SELECT', shape: 'select ?…' },
    { sql: 'select /*!40001 SQL_NO_CACHE */ id from t', name: 'SELECT t', shape: 'select id from t' },
    { sql: 'insert into t set a = ? on duplicate key update a = ?', name: 'INSERT t' },
  ],
  sqlite: [
    { sql: 'select * from [my users] where a = :a and b = @b and c = ?2', name: 'SELECT my users' },
    {
      sql: "insert or replace into `t` values ('a\\', x'00')",
      name: 'INSERT t',
      shape: 'insert or replace into `t` values (?)',
    },
    { sql: 'select "a" from "t" where "b" = "c"', name: 'SELECT t', shape: 'select "a" from "t" where "b" = ?' },
    { sql: 'attach "file" as other key "word"', name: 'ATTACH', shape: 'attach ? as other key ?' },
    { sql: 'select count(*) as "n" from (select "name" from "users") as "u"', name: 'SELECT users' },
    { sql: 'delete from "t" where "a" in (select "b" from "u" where "u"."c" = ?)', name: 'DELETE t' },
    { sql: 'insert into "t" select "word"', name: 'INSERT t', shape: 'insert into "t" select ?' },
    { sql: 'pragma key = word', name: 'PRAGMA', shape: 'pragma key = ?' },
    { sql: 'create table if not exists t (id)', name: 'CREATE t' },
    { sql: 'create trigger log after update on t begin select a; end', name: 'CREATE' },
    { sql: "nonsense 'never closed", name: 'OTHER', shape: 'nonsense ?…' },
    { sql: '', name: 'OTHER' },
  ],
}

for (const [dialect, statements] of Object.entries(STATEMENTS)) {
  test(`names and shapes in ${dialect}`, () => {
    const found = statements.map(({ sql }) => {
      const { operation, target } = nameOfSql(sql, dialect)
      return { sql, name: `${operation} ${target}`.trim(), shape: shapeOfSql(sql, dialect) }
    })
    assert.deepEqual(
      found,
      statements.map(({ sql, name, shape = sql }) => ({ sql, name, shape })),
    )
  })
}

const MARKER = 'zq7Marker'
const doubled = (quote) => (text) => quote + text.replaceAll(quote, quote + quote) + quote
const escaped = (quote) => (text) => quote + text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`) + quote
const lineComment = (start, end) => (text) => `${start}${text.replaceAll('\n', '').replaceAll(end, '')}${end}1`
const flatComment = (text) => `/* ${text.replaceAll('*/', '* /')} */1`
const starless = (text) => text.replaceAll('*', '')
/** Each way to write a value that holds a text, in a literal or in a comment. Servers can be set to read backslashes either way. */
const WRITERS = {
  postgres: [
    doubled("'"),
    escaped("'"),
    (text) => `E${escaped("'")(text)}`,
    (text) => `$tag$${text}$tag$`,
    (text) => `$$${text.replaceAll('$', '')}$$`,
    (text) => `/* /* ${starless(text)} */ ${starless(text)} */1`,
    lineComment('--', '\r'),
  ],
  mysql: [
    doubled("'"),
    doubled('"'),
    escaped("'"),
    escaped('"'),
    flatComment,
    lineComment('-- ', '\n'),
    lineComment('#', '\n'),
  ],
  sqlite: [doubled("'"), doubled('"'), flatComment, lineComment('--', '\n')],
}
const FRAMES = [
  (a, b) => `select id from t where a = ${a} and b like ${b}`,
  (a, b) => `insert into t values (${a},${b})`,
  (a, b) => `update t set a=${a} where b in (${b})`,
  (a, b) => `select coalesce(${a}, ${b}) from t`,
]
const noise = fc.string({
  unit: fc.constantFrom(...'\'"`\\$#[]()?;\n\r a', '--', '/*', '*/', '$$', ' from '),
  maxLength: 6,
})

for (const [dialect, writers] of Object.entries(WRITERS)) {
  test(`no text of a literal or a comment reaches a name or a shape in ${dialect}`, () => {
    const value = fc
      .tuple(fc.constantFrom(...writers), noise, noise)
      .map(([write, before, after]) => write(before + MARKER + after))
    const property = fc.property(fc.constantFrom(...FRAMES), value, value, (frame, a, b) => {
      assert.doesNotMatch(JSON.stringify([shapeOfSql, nameOfSql].map((of) => of(frame(a, b), dialect))), /zq7/i)
    })
    fc.assert(property, { seed: 11, numRuns: 3000 })
  })

  test(`huge statements have short shapes in ${dialect}`, () => {
    const shape = (sql) => shapeOfSql(sql, dialect)
    const numbers = Array.from({ length: 50_000 }, (_, index) => index - 100)
    assert.equal(shape(`insert into t values ('${'x'.repeat(10e6)}')`), 'insert into t values (?)')
    assert.equal(shape(`select a from t where a in (${numbers})`), 'select a from t where a in (?)')
    assert.equal(shape(`insert into t values ${numbers.map((id) => `(${id}, 'a')`)}`), 'insert into t values (?)')
    assert.ok(shape(`select ${'a + '.repeat(2.5e6)}a`).length < 1100)
    assert.ok(shape(`select ${'a'.repeat(10e6)}`).length < 1100)
  })
}

test('a wide statement keeps its table and its condition', () => {
  const columns = (count, quote) => Array.from({ length: count }, (_, n) => `${quote}c${n}${quote}`).join(', ')
  for (const [count, q] of [
    [300, '"'],
    [3000, ''],
  ]) {
    const sql = `select ${columns(count, q)} from t join u on t.a = u.a where b = $1`
    assert.equal(shapeOfSql(sql, 'postgres'), `select ${columns(3, q)}, … from t join u on t.a = u.a where b = $1`)
    assert.equal(nameOfSql(sql, 'postgres').target, 't')
  }
  const joined = shapeOfSql(`select a from t ${'join u on t.a = u.a '.repeat(200)}where b = 1`, 'postgres')
  assert.match(joined, /^select a from t .*….* where b = \?$/)
  assert.equal(joined.length, 1000)
})

test('statements that start alike get their own names', () => {
  const tails = ['t where a = 1', 't where a = 2', 't.u where a', 't .u where a', 'tu where a', 't.5', 't']
  const targets = tails.map((tail) => nameOfSql(`select "id", "name", "email" from ${tail}`, 'postgres').target)
  assert.deepEqual(targets, ['t', 't', 't.u', 't.u', 'tu', 't', 't'])
})
