import assert from 'node:assert/strict'
import { test } from 'node:test'
import { labelOf } from '../../dist/rewrite/probes/labels.js'

test("a callback's name keeps routes, events, titles and files", () => {
  for (const [callee, labels] of Object.entries({
    get: ['/users/:id', '/v1/oauth2callback', '/reset-password/:token', '*', 'user:1'],
    on: ['uncaughtException', 'SIGTERM', 'beforeunload', 'step22', 'auth', 'DOMContentLoaded', 'getUserById'],
    it: ['auth works', 'password: too short', 'hashes with sha256', 'Basic checks', 'parses XMLHttpRequest'],
    readFile: ['data2.json', './config/db.yml'],
    generateKeyPair: ['rsa'],
    schedule: ['*/5 * * * *'],
    authenticate: ['local'],
    connect: ['mongodb://localhost:27017/shop'],
    query: ['select "id" from users where id = $1'],
  }))
    assert.deepEqual(
      labels.map((label) => labelOf(label, callee)),
      labels,
    )
})

test("a callback's name leaves out what may be a secret", () => {
  for (const [callee, argument, label] of [
    ['connect', 'amqp://app:sunshine@mq', 'amqp://…@mq'],
    ['connect', `amqp://app:${'sunshine'.repeat(20)}@mq`, 'amqp://…@mq'],
    ['connect', 'Server=db;Password=sunshine;', '…'],
    ['connect', 'host=db password=sunshine', 'host=db password=…'],
    ['connect', 'sk_live_4eC39HqLyjWDarjtT1zd', '…'],
    ['get', 'https://a.test/f?api_key=sunshine&page=2', 'https://a.test/f?api_key=…&page=2'],
    ['get', 'session:k3Qx9madeUp7', 'session:…'],
    ['exec', 'psql --password sunshine', 'psql --password …'],
    ['send', 'use Bearer a.b-c_d1', 'use Bearer …'],
    ['hash', 'correct horse', '…'],
    ['open', 'hunter2', '…'],
    ['query', 'update t set a = "ann"', 'update t set a = …'],
  ])
    assert.equal(labelOf(argument, callee), label)
})
