// Under `capture.strings: false`, a marked string goes in by every way we know, and must come out of no output.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import http from 'node:http'
import { test } from 'node:test'
import { App, JSONL, nodeMajor, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const SEED = 20_240_611
const ROUNDS = 3

/** Each is the body of an async function of `mark`. */
const WAYS = {
  'a path': "await ask({ path: '/items/' + mark }); await ask({ path: '/' + mark })",
  'a query': "await ask({ path: '/items/1?' + mark + '=' + mark })",
  'a method': 'await ask({ method: mark })',
  headers:
    "await ask({ headers: { [mark]: mark, 'user-agent': mark, 'x-forwarded-for': mark, 'x-forwarded-proto': mark } })",
  cookies: "await ask({ headers: { cookie: mark + '=' + mark } })",
  'a body':
    "await ask({ method: 'POST', headers: { 'content-type': 'application/json' } }, JSON.stringify({ note: mark, [mark]: [mark] }))",
  collections: 'use(new Map([[mark, mark]]), new Set([mark]), { [mark]: 1 }, new URLSearchParams({ [mark]: mark }))',
  'other texts': "use(new RegExp(mark), Object(mark), Buffer.from(mark), new URL('http://a.test/' + mark))",
  'an error': 'fail(Object.assign(new Error(mark, { cause: mark }), { name: mark, code: mark }))',
  'a thrown string': 'fail(mark)',
  'a class name': 'use(new ({ [mark]: class {} })[mark]()); fail(new ({ [mark]: class extends Error {} })[mark]())',
  'a function name':
    "const made = { [mark]() {} }[mark]; made(); use(made, Object.defineProperty(() => {}, 'name', { value: mark }))",
  'a symbol': 'use(Symbol(mark), { [Symbol(mark)]: 1, [Symbol.toStringTag]: mark })',
  locals: 'const text = mark, byKey = { [mark]: text }; fail(new Error(byKey[text]))',
  'a caught error': 'try { JSON.parse(mark) } catch (error) { use(error) }',
  'an outgoing URL': "await (await fetch('http://127.0.0.1:' + port() + '/items/' + mark + '?q=' + mark)).text()",
  ...(nodeMajor >= 24 && {
    'a statement': `const db = new (require('node:sqlite').DatabaseSync)(':memory:')
      db.prepare("select '" + mark + "', ? /* " + mark + ' */').get(mark); db.prepare('select :' + 'a').get({ [mark]: mark })`,
    'a stray quote': `const db = new (require('node:sqlite').DatabaseSync)(':memory:')
      db.exec("select 'O'Brien', 'a note from " + mark + " ', '" + mark + "' from t")`,
    'a value with no quotes': `const db = new (require('node:sqlite').DatabaseSync)(':memory:')
      db.exec('select name from sqlite_master where name = ' + mark)`,
  }),
  'a wrapped error': 'fail(new AggregateError([new Error(mark)]))',
  'a router mounted at a regular expression': "await ask({ path: '/invite/' + mark + '/accept' })",
  'the Host header behind a proxy': "await ask({ headers: { host: mark + '.test' } })",
}

const sourceOf = (ways) => `const express = require('express'), http = require('http')
  const use = (...values) => values
  function fail(error) { throw error }
  async function hold(value) { await new Promise(() => {}) }
  const answer = (req, res) => { use(req, req.params, req.query, req.headers, req.body); res.end() }
  const server = express().use(express.json()).use(/^\\/invite\\/\\w+/, express.Router().get('/accept', answer))
    .all('/items/:id', answer).listen(0, '127.0.0.1', () => console.log('ready'))
  const port = () => server.address().port
  const ask = (options, body) => new Promise((done) => http.request({ host: '127.0.0.1', port: port(), path: '/items/1', agent: false, ...options },
    (reply) => reply.resume().on('end', done)).on('error', done).end(body))
  const ways = [${ways.map((way) => `async function way(mark) { ${WAYS[way]} }`).join(',\n')}]
  function finished() { console.log('sent') }
  process.stdin.on('data', async (line) => {
    if (!String(line).trim()) return ask()
    for (const [index, mark] of JSON.parse(line).entries()) {
      hold({ [mark]: mark })
      await ways[index % ways.length](mark).catch(use)
    }
    finished()
  }).on('end', () => process.exit())`

function marksFrom(seed, count) {
  const alphabets = ['abcdefghijklmnopqrstuvwxyz', 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789']
  let state = seed
  const below = (limit) => {
    state = (state * 48271) % 2147483647
    return state % limit
  }
  return Array.from({ length: count }, () => {
    const alphabet = alphabets[below(2)]
    return Array.from({ length: 14 + below(10) }, () => alphabet[below(alphabet.length)]).join('')
  })
}

test('no marked string reaches any output', async (t) => {
  let spans = ''
  const collector = http.createServer((request, response) =>
    request
      .on('data', (part) => {
        spans += part
      })
      .on('end', () => response.end('{}')),
  )
  await once(collector.listen(0, '127.0.0.1'), 'listening')
  t.after(() => collector.close())
  const ways = Object.keys(WAYS)
  const marks = marksFrom(SEED, ROUNDS * ways.length)
  const files = [
    JSONL,
    ...['tree', 'summary', 'chrome', 'prometheus', 'recorder'].map((type) => ({ type, file: `${type}.out` })),
  ]
  const outputs = [...files, { type: 'otel', endpoint: `http://127.0.0.1:${collector.address().port}` }]
  const capture = { strings: false, locals: true, redact: false }
  const config = { deep: true, http: true, queries: true, control: 'observe', capture, outputs }
  const app = new App(t, { 'src/app.cjs': sourceOf(ways) }, config, ['express'])
  const live = await startLive(app)
  const watch = live.startCli('watch', '**', '--json')
  const requests = live.startCli('watch', 'node:http', '--json')
  await until(() => live.child.stdin.write('\n') && watch.output.stdout && requests.output.stdout, 'the watch')
  live.child.stdin.write(JSON.stringify(marks))
  await until(() => watch.output.stdout.includes('finished'), 'the last call')
  const [pending] = await Promise.all([live.cli('pending', '--json'), live.cli('dump')])
  live.child.stdin.end()
  const { stderr } = await live.ended
  const texts = {
    ...Object.fromEntries(files.map(({ type, file }) => [type, app.read(file)])),
    otel: spans,
    watch: watch.output.stdout + requests.output.stdout,
    pending: pending.stdout,
  }
  for (const [output, text] of Object.entries(texts))
    assert.match(text, output === 'pending' ? /hold/ : /finished/, output)
  const leaks = Object.entries({ ...texts, stderr }).flatMap(([output, text]) => {
    const lowerCase = text.toLowerCase()
    return marks.flatMap((mark, index) =>
      lowerCase.includes(mark.toLowerCase()) ? `${ways[index % ways.length]} in ${output}` : [],
    )
  })
  assert.deepEqual([...new Set(leaks)], [])
})
