// Values whose plain fields say too little, or the wrong thing.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { describeError } from '../../dist/values/errors.js'
import { Snapshots } from '../../dist/values/snapshot.js'

const fresh = (limits) => new Snapshots({ depth: 3, maxItems: 20, maxString: 255, redact: [], ...limits })

test('an error with no message of its own gets one, and no getter runs', () => {
  class Hidden extends Error {
    get message() {
      return assert.fail('it ran')
    }
  }
  const looped = new Error()
  looped.cause = new Error('', { cause: looped })
  const messageOf = (error) => describeError(error, fresh()).message
  assert.equal(messageOf(new AggregateError([new TypeError('first'), 2])), 'TypeError: first (and 1 more)')
  assert.equal(messageOf(new Error('', { cause: new Error('inner') })), 'Error: inner')
  assert.equal(messageOf(new Error('outer', { cause: new Error('inner') })), 'outer')
  assert.match(
    messageOf(Object.assign(new Hidden(), { field: 'age', password: 'a' })),
    /field: "age", password: .?\[redacted/,
  )
  assert.equal(messageOf(new Hidden()), '(its message is behind a getter)')
  assert.equal(messageOf(new Error()), '')
  assert.ok(messageOf(looped).length < 100)
})

test('an ObjectId is shown by its text, as each version of bson keeps it', () => {
  class ObjectId {
    get _bsontype() {
      return assert.fail('it ran')
    }
  }
  const value = '65f1c2d3e4a5b6c7d800f001'
  const buffer = Buffer.from(value, 'hex')
  for (const fields of [
    { buffer },
    { [Symbol('id')]: buffer },
    { i0: 0x65f1c2, i1: 0xd3e4a5, i2: 0xb6c7d8, i3: 0xf001 },
  ]) {
    const id = Object.assign(new ObjectId(), fields)
    assert.deepEqual(fresh().take(id), { $type: 'ObjectId', value })
    assert.deepEqual(fresh({ strings: false }).take(id), { $type: 'ObjectId', value: { $type: 'string', length: 24 } })
  }
})

test('a list of column names teaches no secret, and a list of pairs does', () => {
  for (const [list, isLearnt] of [
    [['email', 'password', 'createdAt'], false],
    [['id', 'password', 'status'], false],
    [['password', 'status', 'email'], false],
    [['password', 'sunshine'], true],
    [['HSET', 'user', 'password', 'correctHorse'], true],
    [['id', 'password', 'k3Qx9madeUp7', 'email'], true],
  ]) {
    const [snapshots, next] = [fresh(), list[list.indexOf('password') + 1]]
    snapshots.take(list)
    assert.equal(snapshots.take(next), isLearnt ? '[redacted]' : next, `${list}`)
  }
})

test('the name after a secret column is shown only where it cannot be a value', () => {
  for (const [list, isShown] of [
    [['id', 'bio', 'password', 'createdAt', 'updatedAt'], true],
    [['email', 'password', 'image', 'created_at', 'updated_at'], true],
    [['id', 'email', 'username', 'password', 'image'], true],
    [['id', 'password', 'sunshine'], false],
    [['password', 'secretId'], false],
    [['HSET', 'id', 'password', 'sunshine'], false],
    [['id', 'ann', 'password', 'sunshine', 'sort', 'createdAt'], false],
    [['password', 'k3Qx9madeUp7', 'createdAt', 'updatedAt'], false],
  ]) {
    const index = list.indexOf('password') + 1
    assert.equal(fresh().take(list)[index], isShown ? list[index] : '[redacted]', `${list}`)
  }
})
