import assert from 'node:assert/strict'
import { test } from 'node:test'
import { appWithDrivers, mongodbUrl, PASSWORD, statementsOf } from '../../support/databases.mjs'

const SHOP = `
const client = new MongoClient(process.env.URL, { maxPoolSize: 1 })
const db = client.db(process.env.DATABASE)
const orders = db.collection('orders')

async function fill() {
  const documents = Array.from({ length: 25 }, (_, _id) => ({ _id, user: _id % 5, keyedByData: true }))
  return (await orders.insertMany(documents)).insertedCount
}
async function ofUser(user) { return await orders.find({ user }).sort({ _id: -1 }).toArray() }
async function hold() { await orders.findOne({ user: 0 }) }
async function queue() {
  const held = hold()
  await new Promise((resolve) => client.once('connectionCheckedOut', resolve))
  await Promise.all([ofUser(8), held])
}
async function walk() {
  let count = 0
  for await (const _ of orders.find().batchSize(10)) count++
  return count
}
async function pay() {
  await client.withSession((session) => session.withTransaction(async () => {
    await orders.updateMany({ user: 1 }, { $set: { paid: true } }, { session })
  }))
}
async function bulk() {
  const writes = [1, 2, 3].map((_id) => ({ updateOne: { filter: { _id }, update: { $inc: { seen: 1 } } } }))
  return (await orders.bulkWrite([...writes, { deleteOne: { filter: { _id: 24 } } }])).modifiedCount
}
async function acrossCollections() {
  const namespace = db.databaseName + '.notes'
  await client.bulkWrite?.([1, 2].map((_id) => ({ namespace, name: 'insertOne', document: { _id } })))
}
async function others() {
  return [
    await orders.distinct('user'),
    await orders.findOneAndUpdate({ _id: 0 }, { $set: { seen: 1 } }, { includeResultMetadata: false }),
    await orders.estimatedDocumentCount(),
  ]
}
async function shapes() {
  const ids = Array.from({ length: 20000 }, (_, index) => index)
  const $or = [{ _id: { $in: ids } }, { 'by.ann@shop.test': 1 }, { address: { keyedByData: 1 } }, { user: { $eq: { keyedByData: 1 } } }]
  await orders.aggregate([{ $match: { $or } }, { $group: { _id: '$user', sum: { $sum: 1 } } }]).toArray()
  await orders.replaceOne({ _id: 0 }, { keyedByData: 2 })
  await orders.findOne(Object.fromEntries(ids.map((id) => ['f' + id, id])))
}
async function logIn() { await orders.findOne({ 'login.password': 'made-up-' + 'user-password' }) }
async function addUser() { await db.command({ createUser: 'ann', pwd: 'made-up-' + 'user-password', roles: [] }) }
async function duplicate() { await orders.insertOne({ _id: 1 }) }
async function malformed() { await orders.find({ $nonsense: 1 }).toArray() }
async function circular() {
  const filter = {}
  filter.$and = [filter]
  await orders.deleteOne(filter)
}

async function main() {
  await client.connect()
  console.log(client.options.monitorCommands, await fill(), await Promise.all([ofUser(1), ofUser(2), ofUser(7)]))
  for (const step of [queue, walk, pay, bulk, acrossCollections, others, shapes, logIn, addUser]) console.log(await step())
  for (const step of [duplicate, malformed]) await step().catch((error) => console.log(error.stack))
  await circular().catch((error) => console.log(error.message))
  await db.command({ dropUser: 'ann' })
  await db.dropDatabase()
  await client.close()
}
main()
`

const IMPORTS = {
  'app.mjs': "import { MongoClient } from 'mongodb'",
  'app.cjs': "const { MongoClient } = require('mongodb')",
}

// 6.3 is the last that has callbacks inside.
for (const [version, entry] of [
  ['7', 'app.mjs'],
  ['6', 'app.cjs'],
  ['6.3', 'app.mjs'],
  ['5', 'app.cjs'],
]) {
  test(`mongodb ${version}, from ${entry}`, async (t) => {
    const app = appWithDrivers(t, { [entry]: IMPORTS[entry] + SHOP }, { mongodb: version })
    const env = { URL: await mongodbUrl(), DATABASE: `shop${version.replace('.', '_')}` }
    const untraced = await app.untraced({ env })
    const traced = await app.traced({ env })
    assert.match(untraced.stdout, /E11000.*unknown top level operator/s)
    assert.deepEqual(traced, untraced)

    const all = statementsOf(app)
    const statements = all.filter(({ name }) => name !== 'acquire')
    const of = (caller) => statements.filter((each) => each.caller === caller)
    const rowsOf = (caller) => of(caller).map(({ name, result }) => `${name}: ${result.rows}`)
    const shapesOf = (caller) => of(caller).map(({ statement }) => statement)

    assert.deepEqual([...new Set(all.map(({ module }) => module))], ['db:mongodb'])
    assert.deepEqual(rowsOf('fill()'), ['insert orders: 25'])
    assert.deepEqual(rowsOf('walk()'), ['find orders: 10', 'getMore orders: 10', 'getMore orders: 5'])
    assert.deepEqual(rowsOf('bulk()'), ['update orders: 3', 'delete orders: 1'])
    assert.deepEqual(rowsOf('acrossCollections()'), ['6.3', '5'].includes(version) ? [] : ['bulkWrite: 2'])
    assert.deepEqual(rowsOf('others()'), ['distinct orders: 5', 'findAndModify orders: 1', 'count orders: 1'])
    const paying = statements.slice(statements.indexOf(of('walk()').at(-1)) + 1, statements.indexOf(of('bulk()')[0]))
    assert.deepEqual(
      paying.map(({ name, result }) => `${name}: ${result.rows}`),
      ['update orders: 5', 'commitTransaction: 0'],
    )

    for (const [user, rows] of [
      [1, 5],
      [2, 5],
      [7, 0],
    ]) {
      const [{ args, result, statement }] = of(`ofUser(${user})`)
      assert.deepEqual({ args, result }, { args: [{ user }], result: { rows } })
      assert.equal(statement, 'find orders {filter: {user: ?}, sort: {_id: ?}}')
    }
    const waits = all.filter(({ name, caller }) => name === 'acquire' && caller?.startsWith('ofUser'))
    assert.deepEqual(
      waits.map(({ caller }) => caller),
      ['ofUser(1)', 'ofUser(2)', 'ofUser(7)', 'ofUser(8)'],
    )
    assert.equal(waits[3].holder, 'hold()')

    assert.equal(shapesOf('fill()')[0], 'insert orders {documents: ?, ordered: ?}')
    assert.equal(shapesOf('bulk()')[0], 'update orders {updates: [{q: {_id: ?}, u: {$inc: {seen: ?}}}], ordered: ?}')
    assert.deepEqual(of('fill()')[0].args[0][1], { _id: 1, user: 1, keyedByData: true })
    const [aggregate, replace, wide] = shapesOf('shapes()')
    assert.equal(
      aggregate,
      'aggregate orders {pipeline: [{$match: {$or: [{_id: {$in: [?]}}, {by.?.test: ?}, {address: ?}, {user: {$eq: ?}}]}}, {$group: {_id: ?, sum: {$sum: ?}}}], cursor: ?}',
    )
    assert.equal(replace, 'update orders {updates: [{q: {_id: ?}, u: ?}], ordered: ?}')
    assert.match(wide, /^find orders \{filter: \{f0: \?, .{100,300}, …\}/)

    assert.match(of('duplicate()')[0].error.message, /^E11000/)
    assert.match(of('malformed()')[0].error.message, /unknown top level operator/)
    assert.match(of('circular()')[0].error.message, /circular/i)

    assert.deepEqual(shapesOf('addUser()'), ['createUser {pwd: ?, roles: []}'])
    assert.doesNotMatch(JSON.stringify(app.calls()), new RegExp(`${PASSWORD}|made-up-user-password`))
    assert.doesNotMatch(
      statements.map(({ statement }) => statement).join(),
      /hello|ismaster|sasl|endSessions|keyedByData/i,
    )
  })
}
