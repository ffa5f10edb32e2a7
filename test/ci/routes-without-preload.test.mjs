// Koa and Hono under the API alone, and under the esbuild plugin.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import esbuild from 'esbuild'
import tracer from 'tracer/esbuild'
import { App } from '../support/app.mjs'
import { installed } from '../support/packages.mjs'

const KOA = `new (require('koa'))().use(new (require('@koa/router').Router)().get('/:id', (c) => { c.body = 'a' }).routes())`
const HONO = `require('@hono/node-server').createAdaptorServer(new (require('hono').Hono)().get('/:id', (c) => c.text('a')))`
const PLAIN = `require('node:http').createServer((_, response) => response.end())`

/** Each of `servers` is made only once the one before it has answered. */
function appOf(t, servers, adaptor = '1.19.20') {
  const code = `require('tracer').trace(function begin() {})()
    const ask = (app) => new Promise((done) => {
      const server = app.listen(0, '127.0.0.1', async () => {
        await (await fetch('http://127.0.0.1:' + server.address().port + '/7')).text()
        server.close(done).closeAllConnections()
      })
    })
    ;(async () => { ${servers.map((server) => `await ask(${server})`).join('\n')} })()`
  const app = new App(t, { 'app.cjs': code }, { http: true }, ['koa', '@koa/router'])
  app.link('node_modules/hono', installed('hono', '4.13.27'))
  app.link('node_modules/@hono/node-server', installed('@hono/node-server', adaptor))
  return app
}

async function run(app, file) {
  const { stderr, exit } = await app.node([file])
  assert.equal(exit, 0, stderr)
  return { stderr, names: app.calls().flatMap(({ kind, name }) => (kind === 'request' ? name : [])) }
}

async function runBundled(app, options) {
  const common = { absWorkingDir: app.dir, entryPoints: ['app.cjs'], outfile: 'out.cjs', platform: 'node' }
  await esbuild.build({ ...common, bundle: true, minify: true, plugins: [tracer()], ...options })
  return run(app, 'out.cjs')
}

test('Koa has its routes though it loads after the first request', async (t) => {
  assert.deepEqual(await run(appOf(t, [PLAIN, KOA]), 'app.cjs'), { stderr: '', names: ['GET', 'GET /:id'] })
})

test('Koa in a bundle is told of once', async (t) => {
  const { stderr, names } = await runBundled(appOf(t, [KOA, KOA]))
  assert.match(stderr, /^tracer: Koa is in a bundle.*mark koa external\n$/)
  assert.deepEqual(names, ['GET', 'GET'])
})

test('Koa has its routes once it is external', async (t) => {
  assert.deepEqual(await runBundled(appOf(t, [KOA]), { external: ['koa'] }), { stderr: '', names: ['GET /:id'] })
})

for (const adaptor of ['1.19.20', '2.1.13']) {
  for (const [how, start] of Object.entries({
    'the API alone': (app) => run(app, 'app.cjs'),
    'a bundle': runBundled,
  })) {
    test(`Hono on adaptor ${adaptor} is told of once under ${how}`, async (t) => {
      const { stderr, names } = await start(appOf(t, [HONO], adaptor))
      assert.match(stderr, /^tracer: Hono's routes are not seen.*preload tracer\/register.*\n$/)
      assert.deepEqual(names, ['GET'])
    })
  }
}

test('Hono is not told of under the preload', async (t) => {
  const app = appOf(t, [HONO])
  await app.run()
  assert.equal(app.named('GET /:id').length, 1)
})
