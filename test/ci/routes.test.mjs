import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { App } from '../support/app.mjs'
import { installed } from '../support/packages.mjs'
import { namesOf } from '../support/routes.mjs'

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
  ])
  assert.equal(exit, 0, stderr)
  assert.deepEqual(
    app.calls().flatMap(({ kind, name }) => (kind === 'request' ? name : [])),
    ['GET /:id'],
  )
})
