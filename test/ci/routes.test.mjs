import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { App, nodeMajor, project, until } from '../support/app.mjs'
import { installed } from '../support/packages.mjs'
import { namesOf } from '../support/routes.mjs'
import { NO_TIMEOUT } from '../support/test-runners.mjs'

test('hapi names its routes', async (t) => {
  const code = `import hapi from '@hapi/hapi'
    const app = hapi.server()
    app.route({ method: 'GET', path: '/boats/{id}', handler: () => 'a' })
    const server = app.listener`
  const names = await namesOf(t, [installed('@hapi/hapi', '21.4.14')], code, ['/boats/7', '/x'])
  assert.deepEqual(names, ['GET /boats/{id}', 'GET'])
})

for (const entry of ['hono', 'hono/tiny']) {
  test(`${entry} names its routes`, async (t) => {
    const code = `import { Hono } from '${entry}'
      import { createAdaptorServer } from '@hono/node-server'
      const boats = new Hono().onError((_, c) => c.text('no', 500)).get('/:id', (c) => c.text('a'))
      const app = new Hono().basePath('/v1').use((_, next) => next()).route('/boats', boats)
      const server = createAdaptorServer(app)`
    const packages = [installed('hono', '4.13.27'), installed('@hono/node-server', '1.19.20')]
    assert.deepEqual(await namesOf(t, packages, code, ['/v1/boats/7', '/v1/x']), ['GET /v1/boats/:id', 'GET'])
  })
}

for (const [hono, adaptor] of [
  ['4.13.27', '1.19.20'],
  ['5.0.3', '2.1.13'],
]) {
  const skip = nodeMajor < 22 && hono.startsWith('5')
  test(`Hono ${hono} goes by the handler that answered, or the route that it refused`, { skip }, async (t) => {
    const code = `import { Hono } from 'hono'
      import { createAdaptorServer } from '@hono/node-server'
      const [ok, refuse] = [(c) => c.text('a'), (c, next) => c.text('no', 401)]
      const some = (c, next) => (c.req.path.endsWith('new') ? next() : ok(c))
      const app = new Hono().use(async (c, next) => { await next(); c.res = new Response('b', c.res) })
        .get('/users/:id', some).get('/users/new', some).all('/any/:id', some).get('/static/*', some)
        .get('/fails/:id', (c, next) => { throw new Error('no') }).onError((_, c) => c.text('no', 500))
        .use('/admin/*', refuse).get('/admin/:id', some).get('/staff/*', refuse).get('/staff/:id', ok)
        .route('/boats', new Hono().onError(ok).get('/:id', some)).get('*', ok)
      const server = createAdaptorServer(app)`
    const expected = {
      '/users/7': 'GET /users/:id',
      '/users/new': 'GET /*',
      '/any/7': 'GET /any/:id',
      '/static/a': 'GET /static/*',
      '/static/new': 'GET /*',
      '/fails/7': 'GET /fails/:id',
      '/admin/7': 'GET /admin/:id',
      '/staff/7': 'GET /staff/:id',
      '/boats/7': 'GET /boats/:id',
    }
    const packages = [installed('hono', hono), installed('@hono/node-server', adaptor)]
    assert.deepEqual(await namesOf(t, packages, code, Object.keys(expected)), Object.values(expected))
  })
}

test("Koa's routes have the prefixes of koa-mount", async (t) => {
  const code = `import Koa from 'koa'
    import Router from '@koa/router'
    import mount from 'koa-mount'
    import http from 'node:http'
    const at = (path, router = new Router()) => router.get(path, (context) => { context.body = 'a' }).routes()
    const inner = new Koa().use(at('/')).use(at('/users/:id')).use(mount('/shop', at('/items/:id'))).use(at('/shop/cart'))
    const app = new Koa().use(mount('/v1', inner)).use(mount('/v2', inner)).use(at('/v1/pages/:id'))
      .use(mount('/admin', at('/:id', new Router().use((context) => { context.status = 401 }))))
    const server = http.createServer(app.callback())`
  const expected = {
    '/v1': 'GET /v1',
    '/v1/users/7': 'GET /v1/users/:id',
    '/v2/users/7': 'GET /v2/users/:id',
    '/v1/shop/items/7': 'GET /v1/shop/items/:id',
    '/v1/shop/cart': 'GET /v1/shop/cart',
    '/v1/pages/7': 'GET /v1/pages/:id',
    '/admin/7': 'GET /admin/:id',
    '/v1/x': 'GET',
  }
  const packages = ['koa', '@koa/router', installed('koa-mount', '4.2.0')]
  assert.deepEqual(await namesOf(t, packages, code, Object.keys(expected)), Object.values(expected))
})

test('Koa names its routes under Jest', async (t) => {
  const code = `const { Router } = require('@koa/router')
    test('asks', async () => {
      const server = new (require('koa'))().use(new Router().get('/:id', (c) => { c.body = 'a' }).routes()).listen(0, '127.0.0.1')
      await new Promise((done) => server.on('listening', done))
      await (await fetch('http://127.0.0.1:' + server.address().port + '/7')).text()
      await new Promise((done) => server.close(done).closeAllConnections())
    })`
  const app = new App(t, { 'koa.test.js': code }, { http: true }, ['koa', '@koa/router'])
  const { exit, stderr } = await app.node([
    '--import',
    'tracer/register',
    join(installed('jest', '30.5.2'), 'bin/jest.js'),
    '-i',
    ...NO_TIMEOUT.jest,
  ])
  assert.equal(exit, 0, stderr)
  assert.deepEqual(
    app.calls().flatMap(({ kind, name }) => (kind === 'request' ? name : [])),
    ['GET /:id'],
  )
})

test('SvelteKit names its routes, built and in development', { skip: nodeMajor < 24 }, async (t) => {
  const modules = join(installed('@sveltejs/adapter-node', '6.0.6'), '../..')
  const files = {
    'package.json': '{ "type": "module" }',
    'vite.config.js': `import { sveltekit } from '@sveltejs/kit/vite'
      import adapter from '@sveltejs/adapter-node'
      export default { plugins: [sveltekit({ adapter: adapter() })] }`,
    'src/app.html': '<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
    'src/routes/boats/[id]/+server.js': "export const GET = () => new Response('a')",
  }
  const app = new App(t, files, {}, [], join(modules, '..'))
  app.link('node_modules/tracer', project)
  const vite = join(modules, 'vite/bin/vite.js')
  const built = await app.node([vite, 'build'])
  assert.equal(built.exit, 0, built.stderr)
  for (const args of [['build/index.js'], [vite, 'dev', '--host', '127.0.0.1', '--port', '0']]) {
    app.configure({ http: true })
    const env = { HOST: '127.0.0.1', PORT: '0', NO_COLOR: '1' }
    const { child, output, ended } = app.start(['--import', 'tracer/register', ...args], { env })
    const [origin] = await until(() => /http:\/\/127\.0\.0\.1:\d+/.exec(output.stdout), 'the server')
    for (const path of ['/boats/7', '/x']) await (await fetch(origin + path)).text()
    const names = () => app.calls().flatMap(({ kind, name }) => (kind === 'request' ? name : []))
    await until(() => names().length === 2, 'both requests')
    assert.deepEqual(names(), ['GET /boats/[id]', 'GET'])
    child.kill('SIGKILL')
    await ended
  }
})
