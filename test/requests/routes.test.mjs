import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { buildSync } from 'esbuild'
import { App, project } from '../support/app.mjs'
import { namesOf } from '../support/routes.mjs'

describe('a request is named by its route', { concurrency: 2 }, () => {
  for (const express of ['express', 'express4']) {
    test(`${express}, with nested routers`, async (t) => {
      const code = `import express from '${express}'
        import http from 'node:http'
        const [app, shops, items, admin] = [express(), express.Router(), express.Router(), express()]
        items.get('/:item', (_, res) => res.end()).get('/:item/fail', () => { throw new Error('no') })
        shops.use('/:shop/items', items).get('/', (_, res) => res.end())
        admin.get('/users/:id', (_, res) => res.end())
        const pages = express.Router().get('/about', (_, res) => res.end())
        app.use((req, _, next) => { req.url = req.url.replace('/who', '/about'); next() }).use(pages).use('/en', pages).use('/en/gb', pages).use('/shops', shops).use('/v2/things', items).use('/admin', admin).use((error, _, res, next) => res.status(500).end())
        const server = http.createServer(app)`
      const expected = {
        '/shops/7/items/7?a=1': 'GET /shops/:shop/items/:item',
        '/SHOPS/a%20b/items/9': 'GET /shops/:shop/items/:item',
        '/shops/items/items/9/fail': 'GET /shops/:shop/items/:item/fail',
        '/v2/things/9': 'GET /v2/things/:item',
        '/shops': 'GET /shops',
        '/admin/users/3': 'GET /admin/users/:id',
        '/about': 'GET /about',
        '/en/about': 'GET /en/about',
        '/en/gb/about': 'GET /en/gb/about',
        '/who': 'GET /about',
        '/about?again': 'GET /about',
        '/wp-login.php': 'GET',
      }
      assert.deepEqual(await namesOf(t, [express], code, Object.keys(expected)), Object.values(expected))
    })

    const MOUNTS = `import express from '${express}'
      import http from 'node:http'
      const [app, ok, fail] = [express().set('env', 'test'), (_, res) => res.end(), () => { throw new Error('no') }]
      const one = () => express.Router().get('/:id', ok)
      const twice = one()
      app.use('/sub', express().get('/:id', fail)).use('/api', express.Router().use('/billing', express().get('/:id', ok)))
      app.use('/t/:tenant', twice).use('/Teams/:team', twice).use(/^\\/invite\\/\\w+/, one()).use(['/x', '/y'], one())
      app.use('/graphql', ok).use('/broken', fail).use('/passes', (_, __, next) => next()).use('/passes/on', one())
      app.use('/checked', one().param('id', (_, __, next) => next(new Error('no')))).use('/shops/:shop', one())
      const server = http.createServer(app)`

    test(`${express}, by the patterns that the app mounted`, async (t) => {
      const expected = {
        '/sub/1': 'GET /sub/:id',
        '/api/billing/1': 'GET /api/billing/:id',
        '/t/1/2': 'GET /t/:tenant/:id',
        '/teams/1/2': 'GET /Teams/:team/:id',
        '/invite/secret/2': 'GET /^\\/invite\\/\\w+//:id',
        '/y/1': 'GET (/x|/y)/:id',
        '/graphql/secret': 'GET /graphql',
        '/broken': 'GET /broken',
        '/passes/by': 'GET',
        '/passes/on/1': 'GET /passes/on/:id',
        '/checked/1': 'GET /checked/:id',
      }
      assert.deepEqual(await namesOf(t, [express], MOUNTS, Object.keys(expected)), Object.values(expected))
    })

    test(`${express} in a bundle takes no name from the client`, async (t) => {
      const { outputFiles } = buildSync({
        stdin: { contents: `${MOUNTS}\nexport { server }`, resolveDir: project },
        bundle: true,
        platform: 'node',
        write: false,
      })
      const files = { 'bundle.cjs': outputFiles[0].text }
      const code = "import bundle from './bundle.cjs'\nconst { server } = bundle"
      assert.deepEqual(await namesOf(t, [], code, ['/invite/secret/2', '/shops/1/2'], files), [
        'GET /*/:id',
        'GET /shops/:shop/:id',
      ])
    })
  }

  test('Koa that loads after the first request', async (t) => {
    const code = `import http from 'node:http'
      let handle
      const server = http.createServer(async (req, res) => {
        const [{ default: Koa }, { default: Router }] = [await import('koa'), await import('@koa/router')]
        handle ??= new Koa().use(new Router().get('/:id', (context) => { context.body = 'a' }).routes()).callback()
        handle(req, res)
      })`
    assert.deepEqual(await namesOf(t, ['koa', '@koa/router'], code, ['/7']), ['GET /:id'])
  })

  test('Fastify', async (t) => {
    const code = `import fastify from 'fastify'
      const app = fastify().register(async (shops) => { shops.get('/:id', async () => 'a') }, { prefix: '/shops' })
      const { server } = await app.ready()`
    assert.deepEqual(await namesOf(t, ['fastify'], code, ['/shops/7', '/x/7']), ['GET /shops/:id', 'GET'])
  })

  test("Koa's router", async (t) => {
    const code = `import Koa from 'koa'
      import Router from '@koa/router'
      import http from 'node:http'
      const shops = new Router().get('/:id', (context) => { context.body = 'a' })
      const server = http.createServer(new Koa().use(new Router().use('/shops', shops.routes()).routes()).callback())`
    assert.deepEqual(await namesOf(t, ['koa', '@koa/router'], code, ['/shops/7', '/x/7']), ['GET /shops/:id', 'GET'])
  })

  test("Koa's router, where its middleware answers or comes last", async (t) => {
    const code = `import Koa from 'koa'
      import Router from '@koa/router'
      import http from 'node:http'
      const [ok, refuse, pass] = [(c) => { c.body = 'a' }, (c) => { c.status = 401 }, (_, next) => next()]
      const api = new Router({ prefix: '/api' }).use(refuse).post('/users/:name', ok).get('/users/:id', ok)
      const shops = new Router().use('/shops', () => { throw new Error('no') }, new Router().get('/:id', ok).routes())
      const pages = new Router().use(pass).get('/pages/:id', pass).use(ok)
      const app = new Koa().on('error', () => {}).use(api.routes()).use(shops.routes()).use(pages.routes())
      const server = http.createServer(app.callback())`
    const names = await namesOf(t, ['koa', '@koa/router'], code, ['/api/users/7', '/shops/7', '/pages/7', '/api/x'])
    assert.deepEqual(names, ['GET /api/users/:id', 'GET /shops/:id', 'GET /pages/:id', 'GET'])
  })

  test('Koa that is mounted in Express', async (t) => {
    const code = `import Koa from 'koa'
      import Router from '@koa/router'
      import express from 'express'
      import http from 'node:http'
      const koa = new Koa().use(new Router().get('/:id', (context) => { context.body = 'a' }).routes())
      const server = http.createServer(express().use('/t/:tenant', koa.callback()))`
    assert.deepEqual(await namesOf(t, ['koa', '@koa/router', 'express'], code, ['/t/a/7']), ['GET /t/:tenant/:id'])
  })

  test('Koa with no preload', async (t) => {
    const code = `require('tracer').trace(function begin() {})()
      const router = new (require('@koa/router').Router)().get('/:id', (context) => { context.body = 'a' })
      const server = new (require('koa'))().use(router.routes()).listen(0, '127.0.0.1', async () => {
        await (await fetch('http://127.0.0.1:' + server.address().port + '/7')).text()
        server.close().closeAllConnections()
      })`
    const app = new App(t, { 'app.cjs': code }, { http: true }, ['koa', '@koa/router'])
    assert.equal((await app.node(['app.cjs'])).stderr, '')
    assert.equal(app.calls().find(({ kind }) => kind === 'request').name, 'GET /:id')
  })
})
