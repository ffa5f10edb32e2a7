import assert from 'node:assert/strict'
import { test } from 'node:test'
import { App } from '../support/app.mjs'

const release = (folder, name, version, code = '') => ({
  [`node_modules/${folder}/package.json`]: JSON.stringify({ name, version, main: 'main.js' }),
  [`node_modules/${folder}/main.js`]: `require('./other.js'); ${code}`,
  [`node_modules/${folder}/other.js`]: '',
})

test('a driver of an unknown version is told of once, whatever its files are called', async (t) => {
  const files = {
    'app.cjs': "for (const name of ['redis', 'redis3', 'ioredis', 'redis-parser']) require(name)",
    ...release('redis', 'redis', '99.0.0', "require('@redis/client')"),
    ...release('@redis/client', '@redis/client', '99.0.0'),
    ...release('redis3', 'redis', '3.1.2'),
    ...release('ioredis', 'ioredis', '3.2.2'),
    ...release('redis-parser', 'redis-parser', '3.0.0'),
  }
  const { stderr } = await new App(t, files, { queries: true }).traced()
  assert.deepEqual(stderr.match(/\S+ \S+(?= is not a version)/g), ['redis 99.0.0', 'redis 3.1.2', 'ioredis 3.2.2'])
})

test('a driver that is not supported is named by the app, and by explain', async (t) => {
  const files = {
    'app.cjs': "require('./src/db.cjs').open()",
    'src/db.cjs': "exports.open = () => [require('sqlite3'), require('connect-sqlite3')]",
    ...release('sqlite3', 'sqlite3', '5.1.7'),
    ...release('connect-sqlite3', 'connect-sqlite3', '0.9.0'),
  }
  const app = new App(t, files, { queries: true })
  const { stderr } = await app.traced()
  assert.deepEqual(stderr.match(/\S+ \S+(?= is a driver whose)/g), ['sqlite3 5.1.7'])
  assert.match((await app.cli('explain', 'trace.jsonl')).stderr, /lacks what sqlite3 5\.1\.7 did/)
})
