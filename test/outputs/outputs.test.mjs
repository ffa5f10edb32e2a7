// The recorder, and what can be checked of the Chrome and Prometheus outputs without their readers.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { test } from 'node:test'
import { appWithLibrary, until } from '../support/app.mjs'
import { freePort } from '../support/servers.mjs'

const LIBRARY = `const sleep = (ms) => new Promise((done) => setTimeout(done, ms))
  exports.echo = (value) => { if (value === 'bad') throw new Error('bad'); return value }
  exports.wait = async (ms) => { await sleep(ms); exports.echo(ms) }
  exports.start = async (n) => { exports.wait(n % 7); await exports.wait(n % 3) }
  exports.stuck = async () => new Promise(() => {})`
const recorder = (options) => ({ outputs: [{ type: 'recorder', file: 'dump.jsonl', size: 3, ...options }] })

test('the recorder dumps its ring and the unfinished calls on a crash, and never over an earlier dump', async (t) => {
  const app = appWithLibrary(
    t,
    LIBRARY,
    "lib.stuck(); for (let i = 0; i < 10; i++) lib.echo(i); if (process.env.CRASH) lib.echo('bad')",
    recorder(),
  )
  await app.run()
  assert.ok(!app.exists('dump.jsonl'))
  for (const name of ['dump.jsonl', 'dump.1.jsonl']) {
    assert.equal((await app.traced({ env: { CRASH: '1' } })).exit, 1)
    assert.deepEqual(
      app.calls(name).map(({ args, outcome }) => `${args} ${outcome}`),
      ['8 return', '9 return', 'bad throw', ' pending'],
    )
  }
})

test('slow roots dump the ring, but not without end', async (t) => {
  const app = appWithLibrary(t, LIBRARY, 'for (let i = 0; i < 20; i++) lib.wait(20)', recorder({ slowerThan: 10 }))
  await app.traced()
  assert.equal(fs.readdirSync(app.dir).filter((name) => name.startsWith('dump')).length, 5)
})

test("Chrome events nest within each lane, and a killed process's file is whole", async (t) => {
  const code = `if (process.send) lib.echo('child')
    else Promise.all(Array.from({ length: 40 }, (_, n) => lib.start(n))).then(() => require('child_process').fork(__filename).on('exit', () => setTimeout(() => process.kill(process.pid, 'SIGKILL'), 20)))`
  const app = appWithLibrary(t, LIBRARY, code, { outputs: [{ type: 'chrome' }] })
  await app.traced()
  assert.equal((await app.traced()).exit, 'SIGKILL')
  const events = JSON.parse(app.read('trace.json')).filter(({ ph }) => ph === 'X')
  assert.equal(events.length, 40 * 5 + 1)
  for (const a of events) {
    const crossing = events.find(
      (b) => a.pid === b.pid && a.tid === b.tid && a.ts < b.ts && b.ts < a.ts + a.dur && a.ts + a.dur < b.ts + b.dur,
    )
    assert.equal(crossing, undefined)
  }
})

test('metrics are served on loopback, and the port keeps nothing alive', async (t) => {
  const port = await freePort()
  const app = appWithLibrary(t, LIBRARY, "lib.echo(1); try { lib.echo('bad') } catch {} process.stdin.resume()", {
    outputs: [{ type: 'prometheus', port }],
  })
  const { child, ended } = app.startTraced()
  const text = await until(
    () =>
      fetch(`http://127.0.0.1:${port}/metrics`).then(
        (reply) => reply.text(),
        () => '',
      ),
    'a scrape',
  )
  const labels = 'module="src/lib.cjs",function="echo"'
  for (const line of [
    `tracer_call_duration_seconds_bucket{${labels},le="+Inf"} 2`,
    `tracer_call_errors_total{${labels}} 1`,
  ])
    assert.ok(text.includes(`${line}\n`), text)
  child.stdin.end()
  assert.equal((await ended).exit, 0)
})

test('under cluster, a shared port is no fault, and each process can have a file', {
  skip: process.platform !== 'linux',
}, async (t) => {
  const code = `const cluster = require('cluster'); lib.echo(1); let up = 0
    if (cluster.isWorker) setTimeout(() => process.send('up'), 50)
    else setTimeout(() => { for (let i = 0; i < 3; i++) cluster.fork().on('message', () => ++up === 3 && cluster.disconnect()) }, 20)`
  const app = appWithLibrary(t, LIBRARY, code, {
    outputs: [
      { type: 'prometheus', port: await freePort() },
      { type: 'prometheus', file: 'metrics/{pid}.prom' },
    ],
  })
  await app.run()
  const files = fs.readdirSync(app.path('metrics'))
  assert.equal(files.length, 4)
  for (const name of files)
    assert.ok(app.read(`metrics/${name}`).includes(`function="echo",pid="${Number.parseInt(name, 10)}"} 1\n`))
})

test("no output keeps an app's object alive", async (t) => {
  const code = `const refs = []
    const held = (object) => (refs.push(new WeakRef(object)), object)
    lib.echo(held({ list: held([1]) })); lib.stuck(held(new Map())); lib.wait(held(new Date(1))); lib.later(held({}))
    try { lib.fail(held(new Error('no'))) } catch {}
    setTimeout(() => { gc(); console.log(refs.filter((ref) => ref.deref()).length) }, 50)`
  const library = `${LIBRARY}\nexports.fail = (error) => { throw error }\nexports.later = (value) => Promise.resolve(value)`
  const files = ['tree', 'jsonl', 'summary', 'chrome', 'prometheus', 'recorder'].map((type) => ({
    type,
    file: `out/${type}`,
  }))
  const config = {
    control: 'observe',
    outputs: [...files, { type: 'tree', errorsOnly: true, file: 'out/errors' }, { type: 'otel' }],
  }
  assert.equal(await appWithLibrary(t, library, code, config).run({ nodeArgs: ['--expose-gc'] }), '0\n')
})

test('a dump has exactly the latest `size` calls, each as the jsonl output has it', async (t) => {
  const library = `exports.echo = (value) => value
    exports.later = (value) => Promise.resolve(value)
    exports.fail = async (value) => { await 0; throw new RangeError(value) }
    exports.outer = (value) => exports.echo(value)`
  const code = `(async () => {
      for (let i = 0; i < 1500; i++) {
        lib.outer({ i, text: 'é\\n"'.repeat(i % 90), ['__proto__']: [-i / 7, null, undefined] })
        await lib.later(i); await lib.fail(i).catch(() => {})
      }
    })().then(() => setTimeout(() => { throw new Error('end') }))`
  const outputs = [{ type: 'jsonl' }, ...recorder({ size: 2500 }).outputs]
  const app = appWithLibrary(t, library, code, { deep: true, capture: { callSite: true }, outputs })
  await app.traced()
  assert.equal(app.calls().length, 6000)
  assert.deepEqual(app.calls('dump.jsonl'), app.calls().slice(-2500))
})

test('a dump hides a secret that was recognised only after the call had ended', async (t) => {
  const library = `function login(password) {}
    async function job(value) { await null; login(value) }
    exports.submit = (value) => { job(value); return value }`
  const code = "lib.submit('made-up-1'); setTimeout(() => { throw new Error('end') })"
  const app = appWithLibrary(t, library, code, { deep: true, ...recorder() })
  await app.traced()
  assert.equal(app.calls('dump.jsonl').length, 3)
  assert.doesNotMatch(app.read('dump.jsonl'), /made-up-1/)
})

test('one large call leaves the recorder the others that fit', async (t) => {
  const code = "for (let i = 0; i < 100; i++) lib.f(i); lib.f('x '.repeat(55000)); lib.f(0); throw new Error('end')"
  const config = { capture: { maxString: 200_000 }, ...recorder({ size: 1000, maxBytes: 200_000 }) }
  const app = appWithLibrary(t, 'exports.f = (value) => 1', code, config)
  await app.traced()
  assert.equal(app.calls('dump.jsonl').length, 102)
})

test('a dump after a crash says why it may lack the call that crashed', async (t) => {
  const app = appWithLibrary(t, 'exports.f = () => null.x', 'lib.f()', { sample: 0.01, ...recorder() })
  assert.match((await app.traced()).stderr, /dump\.jsonl; with "sample": 0\.01, it may lack this one/)
})
