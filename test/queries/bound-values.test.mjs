import assert from 'node:assert/strict'
import { test } from 'node:test'
import { secretPlacesFor } from '../../dist/values/secrets/columns.js'
import { SecretNames } from '../../dist/values/secrets/names.js'
import { Snapshots } from '../../dist/values/snapshot.js'

const ALL = 'all'
const PLACES = [
  ["select '?' /* ? */ from t where id = ? and password = ?", [1]],
  ["select '?' from t where password = ?", ALL, 'mysql'],
  ['update t set password = ?2 where id = ?1', [1]],
  ['update ?? set password = sha2(?, 256) where id = ?', [1], 'mysql'],
  ['/* log in */ -- now\nselect id from t where password = $1', [0]],
  ['insert into t (password, id) values (?2, ?1)', [1]],
  [`select ${'a, '.repeat(4000)}b from t where id = ? and token = ?`, [1]],
  ['insert into t (a, password) values ($1::int, md5($2)), (now(), $3::text) returning id, password', [1, 2]],
  ['insert into t (a, password) values ($1, $2) on conflict (a) do update set password = excluded.password', [1]],
  ['insert into t (a, password) values (?, ?) on duplicate key update password = values(password)', [1]],
  ['insert into "s"."t" ("a", "apiKey") values (coalesce($1, $2), $3)', [2]],
  ['update t set password = crypt($1, gen_salt($2)), a = $3', [0, 1]],
  ['update t set password = cast($1 as text) where a = $2', [0]],
  ['select id from t where a = $1 and api_key in ($2, $3) limit $4', [1, 2]],
  ['select id from t where token = any($1) or token not like $2 or a = $3', [0, 1]],
  ['select id from t where a = $1 and token is not distinct from $2', ALL],
  ['select id from t where token is null and a = $1', []],
  ['select "u"."id", "u"."password" AS "u_password" from "users" "u" where "u"."id" = $1', []],
  ['select * from (select id, password from t where a = $1) u', []],
  ['select id from tokens where id = $1', []],
  ['insert into tokens (id) values ($1)', []],
  ['insert into t (a, password) values ?', ALL],
  ['insert into t (a, password) values (?)', ALL],
  ['insert into t (a, password) select $1, $2', ALL],
  ['insert into t as u (a, password) values ($1, $2)', ALL],
  ['update t set (a, password) = ($1, $2)', ALL],
  ['update t set password = v.b from (values ($1, $2)) v (a, b) where t.a = v.a', ALL],
  ['update t set password = case id when $1 then $2 end', ALL],
  ['select id from t where $1 = password', ALL],
  ['select id from t where lower(token) = $1', ALL],
  ['select $1 in (select password from t)', ALL],
  ['select $1::text as password', ALL],
  ["select id from t where data->>'password' = $1", [0]],
  ['create user ? identified by ?', ALL],
  ["update t set a = 'O'Brien', password = ?", ALL],
]

test('the places of secret values, or all where they are not clear', () => {
  for (const [sql, places, dialect] of PLACES) {
    const { sure, hidesAll } = secretPlacesFor(sql, new SecretNames([]), dialect)
    assert.deepEqual(hidesAll ? ALL : [...sure].filter(Number.isInteger), places, sql.slice(-100))
  }
})

test("values that only may be secret are hidden in the app's own calls too, and words among them are not learnt", () => {
  const snapshots = new Snapshots({ depth: 3, maxItems: 20, maxString: 255, redact: [] })
  const [sql, values] = ['insert into t (state, password) select $1, $2', ['active', 'k3Qx9madeUp7']]
  assert.deepEqual(snapshots.takeArguments([sql, values], []), [sql, '[redacted]'])
  assert.deepEqual(snapshots.take({ sql, values }), { sql, values: '[redacted]' })
  assert.deepEqual(snapshots.take(values), ['active', '[redacted]'])
  assert.equal(snapshots.take("Update your password, it's too old"), "Update your password, it's too old")
})
