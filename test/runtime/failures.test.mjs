// The cause of a failure under the config for production. `// <-` marks the line that `explain` must give.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { describe, test } from 'node:test'
import { App, jsonLines, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const NO_STRINGS = { deep: true, http: true, capture: { strings: false, locals: true } }
const PRODUCTION = { ...NO_STRINGS, sample: 0, budget: 0.5, keep: { errors: true } }
const RECORDER = { ...PRODUCTION, control: 'observe', outputs: [{ type: 'recorder', size: 50 }] }
const LIBRARY = `exports.load = async (id) => { await null; if (id < 0) throw new SyntaxError('refused'); return id }
  exports.wrapping = async (work, id) => { try { work(id) } catch (original) { throw Object.assign(new Error(), { original }) } }`

const markedIn = (source) => `src/app.cjs:${source.split('\n').findIndex((line) => line.endsWith('// <-')) + 1}`
const findingsIn = async (app, file = 'trace.jsonl') => jsonLines((await app.cli('explain', file, '--json')).stdout)

/** `handle(id, response)` gets the number in the path. It is to fail for a negative one. */
async function serve(t, handler, config = PRODUCTION) {
  const source = `const library = require('../library.cjs')
    ${handler}
    exports.handle = handle`
  const entry = `const { handle } = require('./src/app.cjs')
    const server = require('http').createServer(async (request, response) => {
      try { await handle(Number(request.url.slice(1)), response) } catch { response.statusCode = 500 }
      response.end()
    }).listen(0, '127.0.0.1', () => console.log(server.address().port))`
  const app = new App(t, { 'app.cjs': entry, 'src/app.cjs': source, 'library.cjs': LIBRARY }, config)
  const live = await startLive(app)
  const ask = (id) => fetch(`http://127.0.0.1:${Number(live.output.stdout)}/${id}`).then(({ status }) => status)
  async function askMany(count) {
    for (let id = 0; id < count; id++) await ask(id)
  }
  return { app, live, ask, askMany, place: markedIn(source) }
}

const FAILURES = {
  'caught, and answered with 500': {
    handler: `async function handle(id, response) {
        try {
          const user = await (id < 0 ? null : {})
          user.name // <-
        } catch { response.statusCode = 500 }
      }`,
    locals: { id: -1, user: null },
  },
  'caught in a plain function': {
    handler: `function handle(id, response) {
        try {
          const size = id
          Array(size) // <-
        } catch ({ message }) { response.statusCode = 500 }
      }`,
    locals: { size: -1 },
  },
  "a library's, caught and wrapped": {
    handler: `async function handle(id) {
        try {
          const wanted = id
          await library.load(wanted) // <-
        } catch (cause) {
          id = 0
          throw new Error('no user', { cause })
        }
      }`,
    locals: { id: -1, wanted: -1 },
  },
  'wrapped by a handler of its rejection': {
    handler: `async function find(id) {
        await null
        if (id < 0) throw new Error('none') // <-
      }
      const handle = (id) => find(id).catch((cause) => { throw new RangeError('no user', { cause }) })`,
    locals: { id: -1 },
  },
  'in a promise that an async function returns': {
    handler: `async function handle(id) {
        await null
        return library.load(id) // <-
      }`,
  },
  'made by the app, and handed to a handler of rejections': {
    handler: `function find(id) {
        return id < 0 ? Promise.reject(new RangeError('none')) : Promise.resolve() // <-
      }
      const handle = (id, response) => find(id).catch((reason) => response.writeHead(500))`,
  },
  'after a routine error of the same class': {
    handler: `function readCache() { throw new Error('miss') }
      async function handle(id) {
        try { readCache() } catch {}
        if (id < 0) throw new Error('no card') // <-
      }`,
    locals: { id: -1 },
  },
  'in a function whose routine errors have used up the rate': {
    handler: `function find(id) {
        if (id > 0) throw new Error('miss')
        if (id < 0) throw new Error('broken') // <-
      }
      function handle(id) {
        for (let key = 1; key < 100; key++) try { find(key) } catch {}
        find(id < 0 ? id : 0)
      }`,
    locals: { id: -1 },
  },
  'wrapped by a library, after routine errors of its own kind': {
    handler: `function parse(id) { throw new SyntaxError(id) } // <-
      async function handle(id) {
        for (let key = 0; key < 20; key++) await library.wrapping(parse, key).catch(() => {})
        if (id < 0) await library.wrapping(parse, id)
      }`,
    locals: { id: -1 },
  },
  'where a block hides a parameter': {
    handler: `function handle(id, response) {
        {
          const size = id
          try {
            Array(size) // <-
          } catch { const id = 500; response.statusCode = id }
        }
      }`,
    locals: { id: undefined, size: -1 },
  },
}

describe('a failed request has the line of its error', { concurrency: 2 }, () => {
  for (const [name, { handler, locals = {} }] of Object.entries(FAILURES)) {
    // A function's first calls are timed, and later ones are mostly only counted.
    for (const earlier of [0, 40]) {
      test(`${name}, after ${earlier} that went well`, async (t) => {
        const { app, ask, askMany, place } = await serve(t, handler)
        await askMany(earlier)
        assert.equal(await ask(-1), 500)
        await until(() => app.named('GET').some(({ outcome }) => outcome === 'throw'), 'the failed request')
        const [first] = await findingsIn(app)
        const shown = Object.fromEntries(Object.keys(locals).map((key) => [key, first.locals?.[key]]))
        assert.deepEqual([first.place, first.failedRequest, shown], [place, true, locals])
      })
    }
  }
})

describe('under keep', { concurrency: 2 }, () => {
  test('an error that is caught in a request that goes well leaves no record', async (t) => {
    const handler = 'async function handle(id) { try { await library.load(-1) } catch {} if (id < 0) throw 1 }'
    const { app, ask, askMany } = await serve(t, handler)
    await askMany(20)
    await ask(-1)
    await until(() => app.named('GET').length > 0, 'the failed request')
    assert.deepEqual(app.ids(), ['src/app.cjs#handle', 'node:http#GET'])
  })

  test('a counted call behaves as an untraced one', async (t) => {
    const source = `const order = []
      async function inner(n) { await null; order.push('inner'); if (n % 2) throw new Error(n) }
      async function passes(n) { let promise; order.push((promise = inner(n)) instanceof Promise); return promise }
      async function outer(n) { try { await passes(n) } catch (error) { order.push(error.stack.match(/async \\w+/g)) } }
      async function tick() { for (let count = 0; count < 8; count++) order.push(await count) }
      ;(async () => { for (let n = 0; n < 200; n++) await Promise.all([outer(n), tick()]); console.log(order.join()) })()`
    const app = new App(t, { 'src/app.cjs': source }, PRODUCTION)
    assert.equal(await app.run(), (await app.untraced()).stdout)
  })

  for (const [name, config] of Object.entries({ 'only counted': PRODUCTION, 'all recorded': NO_STRINGS })) {
    test(`the error that ends the process is found after routine ones, with calls ${name}`, async (t) => {
      const source = `function find(id) {
          if (id < 50) throw new Error('miss')
          throw new Error('broken') // <-
        }
        function main() { for (let id = 0; id < 50; id++) try { find(id) } catch {}; find(50) }
        main()`
      const app = new App(t, { 'src/app.cjs': source }, config)
      assert.equal((await app.traced()).exit, 1)
      const [{ place, uncaught, locals }] = await findingsIn(app)
      assert.deepEqual({ place, uncaught, locals }, { place: markedIn(source), uncaught: true, locals: { id: 50 } })
    })
  }
})

describe('the recorder', { concurrency: 2 }, () => {
  const HANDLER = `async function handle(id) {
      if (id === 1000) await new Promise(() => {})
      if (id === 2000) spin()
      if (id === 3000) process.exit()
      if (id < 0) throw new Error('broken') // <-
      await new Promise((done) => setTimeout(done, 3))
    }
    function spin() { console.error('spins'); for (;;); }`
  const tracesOf = (app) => fs.readdirSync(app.dir).filter((name) => name.endsWith('.jsonl'))

  async function afterFailure(t, config) {
    const server = await serve(t, HANDLER, { ...RECORDER, ...config })
    await server.ask(-1)
    await until(() => tracesOf(server.app).length > 0, 'the file of failures')
    return server
  }

  test('keeps a failure through any number of slow requests', async (t) => {
    const { app, live, askMany, place } = await afterFailure(t, { keep: { errors: true, slowerThan: 1 } })
    await askMany(80)
    await live.cli('dump')
    assert.equal((await findingsIn(app, 'tracer-dump.jsonl'))[0].place, place)
    assert.equal(
      new Set(app.calls('tracer-dump.jsonl').map(({ id }) => id)).size,
      app.calls('tracer-dump.jsonl').length,
    )
  })

  test('leaves one dump when the process exits', async (t) => {
    const { app, live, ask, place } = await afterFailure(t)
    await ask(3000).catch(() => {})
    await live.ended
    assert.deepEqual(tracesOf(app), ['tracer-dump.jsonl'])
    assert.equal((await findingsIn(app, 'tracer-dump.jsonl'))[0].place, place)
  })

  test('leaves its failures when the process is killed', async (t) => {
    const { app, live, ask, place } = await afterFailure(t)
    await ask(1)
    live.child.kill('SIGKILL')
    await live.ended
    assert.equal((await findingsIn(app, 'tracer-dump.failures.jsonl'))[0].place, place)
  })

  test('dumps the calls that only a watcher has had recorded', async (t) => {
    const { app, live, ask } = await serve(t, HANDLER, RECORDER)
    const watcher = live.startCli('watch', '#handle', '--json')
    await until(async () => (await ask(1)) && watcher.output.stdout, 'the watcher')
    ask(1000).catch(() => {})
    await until(async () => (await live.rows('pending')).some(({ name }) => name === 'handle'), 'the hung call')
    await live.cli('dump')
    const [request, handle] = ['GET', 'handle'].map((name) =>
      app.calls('tracer-dump.jsonl').find((call) => call.name === name),
    )
    assert.deepEqual([handle.outcome, handle.at, handle.parent], ['pending', 3, request.id])
  })

  test('dumps a blocked process, with the line at which it runs', async (t) => {
    const { app, live, ask, askMany } = await serve(t, HANDLER, RECORDER)
    await askMany(10)
    ask(2000).catch(() => {})
    await until(() => live.output.stderr.includes('spins'), 'the loop')
    assert.equal((await live.cli('dump')).exit, 0)
    const [{ finding, place }] = await findingsIn(app, 'tracer-dump.jsonl')
    assert.deepEqual({ finding, place }, { finding: 'stuck', place: 'src/app.cjs:9' })
  })
})
