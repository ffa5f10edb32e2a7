// Small programs for `explain`. A comment such as `// <- stuck` marks each line that must have a finding, and no other may.

/** Every program has these. They lie in a dependency, so they are not traced. */
export const DRIVER = `import http from 'node:http'
import net from 'node:net'
export const sleep = (ms) => new Promise((done) => setTimeout(done, ms))
export const query = (value, ms = 4) => sleep(ms).then(() => value)
export const refuse = () => sleep(2).then(() => Promise.reject(new Error('refused')))
export const lookUp = (ms, callback) => setTimeout(callback, ms)
export const serve = (handler) => new Promise((done) => {
  const server = http.createServer(handler).listen(0, '127.0.0.1', () => done('http://127.0.0.1:' + server.address().port)).unref()
})
export const upstream = () => serve((req, res) => req.url === '/hang' || res.end('{}'))
export const visit = (url, patienceMs = 20000) => new Promise((done) => {
  const { port, pathname } = new URL(url)
  const socket = net.connect(port, '127.0.0.1').resume().on('close', done)
  socket.write('GET ' + pathname + ' HTTP/1.1\\r\\nHost: app\\r\\nConnection: close\\r\\n\\r\\n')
  setTimeout(() => socket.destroy(), patienceMs).unref()
})
export const ids = Array.from({ length: 15 }, (_, index) => index)`

const express = (routes, visits = `await visit(url + '/a')`) => `import express from 'express'
const app = express().set('env', 'test')
${routes}
const url = await serve(app)
${visits}
process.exit()`

const fastify = (routes, visits = `await visit(url + '/a')`) => `import fastify from 'fastify'
const app = fastify()
${routes}
const url = await app.listen({ host: '127.0.0.1', port: 0 })
${visits}
process.exit()`

const GIVE_UP = `await Promise.all([visit(url + '/a', 1800), visit(url + '/a', 1800)]); await sleep(50)`

export const FAULTY = {
  'a TypeError in a hook': fastify(`app.addHook('preHandler', async (request) => {
      request.name = request.headers.user.name // <- error
    })
    app.get('/a', async () => 'ok')`),
  'a wrapped error': fastify(`function parse(text) {
      return JSON.parse(text) // <- error
    }
    async function load() { await query(); try { return parse('{') } catch (cause) { throw new Error('no settings', { cause }) } }
    app.get('/a', async () => load())`),
  'a swallowed error': express(`app.get('/a', async (req, res) => {
      try {
        await refuse() // <- error
      } catch {}
      res.end()
    })`),
  'a mistake that a check swallows': `function mayEdit(user) {
      try {
        return user.roles.includes('editor') // <- error
      } catch { return false }
    }
    mayEdit({})`,
  'work that fails and only says false': `async function notify() {
      try {
        await refuse() // <- error
        return true
      } catch { return false }
    }
    await notify()`,
  'an error that the handlers of a chain pass on': fastify(`async function send() {
      await query()
      throw new Error('no such table') // <- error
    }
    const find = () => send().catch((error) => { throw error }).then((rows) => rows)
    app.get('/a', () => find().catch(() => { throw new Error('internal') }))`),
  'a slow chain of then': express(`function load() {
      return query(1, 700) // <- slow
        .then((rows) => rows)
        .catch(() => [])
    }
    app.get('/a', async (req, res) => res.json(await load()))`),
  'a rejection with a listener': `process.on('unhandledRejection', () => {})
    async function audit(entry) {
      await query()
      return entry.user.id // <- error
    }
    function save() { audit({}) }
    save()`,
  'an error in an event callback': `import { EventEmitter } from 'node:events'
    const bus = new EventEmitter().on('job', (job) => {
      job.run() // <- error
    })
    setTimeout(() => bus.emit('job', {}), 5)`,
  'a throw at top level': `const load = () => ({})
    console.log(load().db.host) // <- error`,
  'a forgotten next': express(
    `app.use(function check(req, res, next) { // <- stuck
      if (req.headers.user) next()
    })
    app.get('/a', (req, res) => res.end())`,
    GIVE_UP,
  ),
  'a handler that never answers': express(
    `app.use((req, res, next) => next())
    async function find() { return await query() }
    app.get('/a', async (req, res) => { // <- stuck
      const found = await find()
      if (found) res.json(found)
    })`,
    GIVE_UP,
  ),
  'a deadlock': fastify(
    `let tail = Promise.resolve()
    async function withLock(work) {
      const before = tail
      let release
      tail = new Promise((done) => { release = done })
      await before // <- stuck
      try { return await work() } finally { release() }
    }
    async function debit() { return await withLock(() => query(1)) }
    app.get('/a', async () => withLock(debit))`,
    GIVE_UP,
  ),
  'a lock that an early return keeps': fastify(
    `const tails = {}
    async function acquire(key) {
      const before = tails[key]
      let release
      tails[key] = new Promise((done) => { release = done })
      await before
      return release
    }
    async function debit(key, amount) {
      const release = await acquire(key)
      if (amount < 0) return 'no' // <- stuck
      release()
      return 'ok'
    }
    app.get('/a', async () => debit('ann', -1)).get('/b', async () => debit('bob', 1))`,
    `await visit(url + '/a'); await visit(url + '/b'); ${GIVE_UP}`,
  ),
  'a lock that an error keeps': fastify(
    `let tail = Promise.resolve()
    async function withLock(work) {
      const before = tail
      let release
      tail = new Promise((done) => { release = done })
      await before
      await work() // <- stuck
      release()
    }
    function debit() { throw Object.assign(new Error('no funds'), { statusCode: 409 }) }
    app.get('/a', async () => withLock(debit))`,
    `await visit(url + '/a'); ${GIVE_UP}`,
  ),
  'a hung fetch': `const url = await upstream()
    async function rates() {
      return await fetch(url + '/hang') // <- stuck
    }
    rates(); await sleep(1800); process.exit()`,
  'an N+1 by reduce': `const find = (id) => query(id)
    function all() {
      return ids.reduce((chain, id) => chain.then(() => find(id)), Promise.resolve()) // <- serial
    }
    await all()`,
  'an N+1 by recursion': `async function walk([id, ...rest]) {
      if (id === undefined) return []
      const row = await query(id) // <- serial
      return [row, ...(await walk(rest))]
    }
    await walk(ids)`,
  'an N+1 by fetch': `const url = await upstream()
    async function all() {
      for (const id of ids) {
        const res = await fetch(url + '/users/' + id) // <- serial
        await res.json()
      }
    }
    await all()`,
  'an N+1 by for-of': `async function user(id) { return await query(id) }
    async function all() {
      for (const id of ids) {
        await user(id) // <- serial
      }
    }
    await all()`,
  'one loop with three waits': `async function all() {
      for (const id of ids) {
        await query(id)
        await query(id, 40) // <- serial
        await query(id)
      }
    }
    await all()`,
  'one loop whose waits lie in helpers, in a row and at once': `const url = await upstream()
    async function user(id) { await query(id, 150) }
    async function tags() { for (const id of ids) await query(id, 2) }
    async function like(id) { await (await fetch(url + '/likes/' + id)).text() }
    async function likes(id) { if (id === 3) await Promise.all(ids.map(like)); else await query(id) }
    async function all() {
      for (const id of ids) {
        await user(id) // <- serial
        await tags()
        await likes(id)
      }
    }
    await all()`,
  'two loops in one function': `async function user(id) { await query(id) }
    async function tag(id) { await query(id) }
    async function all() {
      for (const id of ids) await user(id) // <- serial
      for (const id of ids) await tag(id) // <- serial
    }
    await all()`,
  'a fan-out': `const url = await upstream()
    async function one(id) { return (await fetch(url + '/users/' + id)).json() }
    async function all() {
      return await Promise.all(ids.map(one)) // <- repeated
    }
    await all()`,
  'a retry with backoff': `async function send() { await query(); throw new Error('busy') }
    async function deliver() {
      for (let attempt = 0; attempt < 5; attempt++) {
        try {
          return await send() // <- retry
        } catch { await sleep(20 * 2 ** attempt) }
      }
      throw new Error('gave up')
    }
    await deliver().catch(() => {})`,
  'a retry by recursion on a dependency': `async function connect(left) {
      try {
        return await refuse() // <- retry
      } catch (error) {
        if (left === 0) throw error
        await sleep(5)
        return await connect(left - 1)
      }
    }
    await connect(5).catch(() => {})`,
  'a retry on a status': `const url = await serve((req, res) => res.writeHead(503).end()) // <- error
    async function get() {
      for (let attempt = 0; attempt < 12; attempt++) {
        const res = await fetch(url + '/rates') // <- retry
        if (res.ok) return res
      }
    }
    await get()`,
  'a retry at a rate limit, through a helper': `const url = await serve((req, res) => res.writeHead(429).end())
    async function put() { const response = await fetch(url); await response.text(); return response.ok }
    async function index() {
      for (let attempt = 0; attempt < 15; attempt++)
        if (await put()) return // <- retry
    }
    await index()`,
  'a slow call of a shared helper': express(`async function run(ms) { return await query(1, ms) }
    app.get('/a', async (req, res) => {
      await run(2)
      await run(900) // <- slow
      res.end()
    })`),
  'a slow callback': express(`app.get('/a', (req, res) => {
      lookUp(900, () => res.end()) // <- slow
    })`),
  'many who wait for one slow promise': fastify(
    `let loading
    async function load() {
      await query(1, 1200) // <- slow
    }
    async function prices() { await (loading ??= load()) }
    app.get('/a', async () => { await prices(); return 1 })
    app.get('/b', async () => { await loading; return 1 })`,
    `visit(url + '/a'); await sleep(300); await visit(url + '/b'); await sleep(50)`,
  ),
  'many held up by one busy function': express(
    `function hash() {
      for (const from = process.cpuUsage(); process.cpuUsage(from).user < 600_000; ); // <- blocking
    }
    app.get('/a', (req, res) => { hash(); res.end() })
    app.get('/b', async (req, res) => { await query(1, 60); res.end() })`,
    `await Promise.all([visit(url + '/b'), visit(url + '/b'), visit(url + '/a')])`,
  ),
  'a synchronous call in a handler': express(`import { execFileSync } from 'node:child_process'
    app.get('/a', async (req, res) => {
      await query()
      for (const seconds of ['0.3', '0.3'])
        execFileSync(process.execPath, ['-e', 'setTimeout(() => {}, 1000 * ' + seconds + ')']) // <- blocking
      res.end()
    })`),
  'a script that is all CPU': `function score() { // <- blocking
      for (const from = process.cpuUsage(); process.cpuUsage(from).user < 20_000; );
      for (const from = process.cpuUsage(); process.cpuUsage(from).user < 20_000; );
    }
    async function step() { score() }
    async function main() { for (const id of ids) await step(id) }
    await main()`,
  'a slow start': `async function warm() {
      await query(1, 900) // <- slow
    }
    await warm(); await upstream()`,
}

export const HEALTHY = {
  'an idle consumer': `const waiting = []
    const take = () => new Promise((done) => waiting.push(done))
    async function handle(job) { await query(job) }
    async function consume() { while (true) { const job = await take(); await handle(job) } }
    consume()
    for (const id of ids) { waiting.shift()?.(id); await sleep(15) }
    await sleep(1300); process.exit()`,
  'a job that is put off until tomorrow': `async function report() { await query() }
    async function schedule() {
      return new Promise((resolve) => { setTimeout(async () => resolve(await report()), 86_400_000) })
    }
    schedule(); await sleep(1300); process.exit()`,
  polling: `async function check() { return await query() }
    async function poll() { for (;;) { await check(); await sleep(20) } }
    async function again() { await check(); await sleep(20); await again() }
    function later() { check().then(() => setTimeout(later, 20)) }
    poll(); again(); later(); setInterval(check, 20)
    await sleep(1300); process.exit()`,
  'a queue that is polled, and is often empty': `let polls = 0
    async function next() { await query(); return polls++ % 2 }
    async function handle(job) { await query(job) }
    async function work() {
      while (polls !== 40) {
        const job = await next()
        if (job) await handle(job)
        else await query(0, 1).then(() => sleep(1))
      }
    }
    await work()`,
  'probes, fallbacks and backtracking': `class NoTranslation extends Error { name = 'NoTranslation' }
    function translate() { throw new NoTranslation('none') }
    function titleOf(item) { try { return translate(item) } catch { return item.title } }
    function tryParse(text) { try { return JSON.parse(text) } catch { return null } }
    function storage() { try { return window.localStorage } catch { return new Map() } }
    function arrow() { throw new SyntaxError('expected =>') }
    function group() { return 1 }
    function expression() { try { return arrow() } catch { return group() } }
    titleOf({}); tryParse('{'); storage(); expression()`,
  'text that is taken as JSON or as it is': `function valueOf(text) { try { return JSON.parse(text) } catch { return text } }
    valueOf('plain')`,
  'an insert that falls back to an update': `async function insert() { throw Object.assign(new Error('duplicate key'), { code: '23505' }) }
    async function save() { try { await insert() } catch { await query() } }
    await save()`,
  'a question that is answered by trying': `async function isUp() { try { await refuse(); return true } catch { return false } }
    await isUp()`,
  'errors that are answered in the body of a 200': `async function order() {
      await query()
      throw Object.assign(new Error('no such order'), { code: 'ENTITY_NOT_FOUND' })
    }
    await visit(await serve((req, res) => order().catch(({ code }) => res.end(code))))`,
  pagination: `async function page(cursor) { return await query(cursor < 14 ? cursor + 1 : undefined) }
    async function all() { let cursor = 0; do { cursor = await page(cursor) } while (cursor) }
    async function* pages() { for (let at = 1; at; ) yield (at = await page(at)) }
    async function each() { for await (const rows of pages()) String(rows) }
    await all(); await each()`,
  'batches and a pool': `async function save(id) { await query(id) }
    async function batches() { for (const id of ids) await Promise.all([save(id), save(-id)]) }
    async function worker(queue) { while (queue.length > 0) await save(queue.shift()) }
    async function pool() { const queue = [...ids, ...ids, ...ids]; await Promise.all([worker(queue), worker(queue), worker(queue)]) }
    await batches(); await pool()`,
  streams: `import { Readable, Writable } from 'node:stream'
    import { pipeline } from 'node:stream/promises'
    import { createInterface } from 'node:readline'
    async function* rows() { for (const id of ids) { await sleep(25); yield id + '\\n' } }
    async function copy() { await pipeline(rows, new Writable({ write(chunk, _, done) { done() } })) }
    async function count() { for await (const line of createInterface({ input: Readable.from(rows()) })) line.trim() }
    await copy(); await count(); await rows().next()`,
  'server-sent events': express(
    `app.get('/a', async (req, res) => {
      res.writeHead(200).write('data: 1\\n\\n')
      await new Promise((done) => req.on('close', done))
    })`,
    GIVE_UP,
  ),
  'refused requests': fastify(
    `function check(body) { throw Object.assign(new Error('name is missing'), { statusCode: 400 }) }
    function parse() { throw new TypeError('age must be a number') }
    app.get('/a', async () => check())
    app.get('/b', async (request, reply) => { try { parse() } catch (error) { return reply.code(422).send(error.message) } })`,
    `for (const path of ['/a', '/b', '/none']) await visit(url + path)`,
  ),
  'a retry that succeeds the second time': `let calls = 0
    async function send() { await query(); if (calls++ === 0) throw new Error('busy') }
    async function deliver() { for (let attempt = 0; attempt < 3; attempt++) { try { return await send() } catch { await sleep(5) } } }
    await deliver()`,
  'a time-out that is not needed': `const expire = (ms) => new Promise((_, reject) => setTimeout(() => reject(new Error('late')), ms))
    async function deadline(ms) { await sleep(ms); throw new Error('late') }
    async function get() { return await Promise.race([query(1), expire(400), deadline(400), deadline(60000)]) }
    await get(); await sleep(1300); process.exit()`,
  'a graceful shutdown': `async function main() {
      await upstream()
      await new Promise((done) => process.once('SIGTERM', done))
      await query()
      process.exit(0)
    }
    main(); await sleep(1300); process.emit('SIGTERM')`,
}
