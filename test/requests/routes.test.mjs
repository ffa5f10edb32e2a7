import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { App } from '../support/app.mjs'

/** `code` makes a `server`. Gives the name of each request that it then sends itself. */
async function namesOf(t, packages, code, paths) {
  const entry = `${code}
    await new Promise((done) => server.listen(0, '127.0.0.1', done))
    for (const path of ${JSON.stringify(paths)}) await (await fetch('http://127.0.0.1:' + server.address().port + path)).text()
    server.close().closeAllConnections()`
  const app = new App(t, { 'app.mjs': entry }, { http: true }, packages)
  await app.run()
  return app.calls().flatMap(({ kind, name }) => (kind === 'request' ? name : []))
}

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
  }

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
})
