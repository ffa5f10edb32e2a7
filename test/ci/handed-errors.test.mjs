import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { installed, installedTogether } from '../support/packages.mjs'
import { handedErrorsOf, named } from '../support/routes.mjs'

for (const [title, ending] of [
  ['it answers', ''],
  [
    'an extension answers',
    "app.ext('onPreResponse', ({ response }, h) => response.isBoom ? h.response('no').code(response.output.statusCode) : h.continue)",
  ],
]) {
  test(`hapi tells of an error that ${title}`, async (t) => {
    const code = `import hapi from '@hapi/hapi'
      import Boom from '@hapi/boom'
      const app = hapi.server()
      const routes = {
        '/ok': () => { lib.start(); return 'ok' },
        '/thrown': () => { throw new Error('thrown') },
        '/bug': () => { throw new TypeError('bug') },
        '/returned': () => new Error('returned'),
        '/rejected': () => lib.rejects('rejected'),
        '/boom': () => Boom.serverUnavailable('boom'),
        '/refused': () => Boom.forbidden(),
      }
      for (const [path, handler] of Object.entries(routes)) app.route({ method: 'GET', path, handler })
      app.ext('onRequest', ({ path }, h) => { if (path === '/early') throw Boom.badGateway('early'); return h.continue })
      ${ending}
      const server = app.listener`
    const hapi = installed('@hapi/hapi', '21.4.14')
    const failing = ['/thrown', '/bug', '/returned', '/rejected', '/boom', '/early']
    assert.deepEqual(
      await handedErrorsOf(t, [hapi, join(hapi, '../boom')], code, [...failing, '/refused']),
      named(failing),
    )
  })
}

const ON_ERROR = ".onError((e, c) => { lib.logStack(); return c.text('mine', e.status ?? 500) })"

for (const [title, start] of [
  ['its default handler', 'new Hono()'],
  ['its default handler, behind a middleware,', 'new Hono().use((_, next) => next())'],
  ['an untraced handler', `new Hono()${ON_ERROR}`],
  ['the handler of a copy', `new Hono().basePath('/').use((_, next) => next())${ON_ERROR}`],
]) {
  test(`Hono tells of an error that ${title} takes`, async (t) => {
    const code = `import { Hono } from 'hono'
      import { Hono as Tiny } from 'hono/tiny'
      import { HTTPException } from 'hono/http-exception'
      import { createAdaptorServer } from '@hono/node-server'
      const app = ${start}.get('/ok', (c) => { lib.start(); return c.text('ok') })
      app.get('/thrown', () => { throw new Error('thrown') }).get('/rejected', () => lib.rejects('rejected'))
      app.get('/refused', () => { throw new HTTPException(403) })
      app.route('/inner', new Tiny().get('/', () => lib.rejects('inner')))
      app.route('/own', new Hono().onError((_, c) => c.text('own', 503)).get('/', () => lib.rejects('own')))
      const server = createAdaptorServer(app)`
    const packages = [installed('hono', '4.13.27'), installed('@hono/node-server', '1.19.20')]
    const failing = ['/thrown', '/rejected', '/inner', '/own']
    assert.deepEqual(await handedErrorsOf(t, packages, code, [...failing, '/refused']), named(failing))
  })
}

/** Nest's packages have to share one folder. */
function installedNest(major) {
  const names = ['core', 'common', 'platform-express', 'platform-fastify'].map((name) => `@nestjs/${name}`)
  const modules = installedTogether(names, major)
  return names.map((name) => join(modules, name))
}

// 11 is CommonJS, and 12 is ES modules.
for (const [major, load] of [
  [11, 'require'],
  [12, 'require'],
  [12, 'import'],
]) {
  for (const platform of ['Express', 'Fastify']) {
    test(`Nest ${major} on ${platform}, by ${load}, tells of an error that it or a filter takes`, async (t) => {
      const code = `import { createRequire } from 'node:module'
        const require = createRequire(import.meta.url)
        const { Controller, ForbiddenException, Get, Module, ServiceUnavailableException, UseFilters } = await ${load}('@nestjs/common')
        const { NestFactory } = await ${load}('@nestjs/core')
        const { ${platform}Adapter } = await ${load}('@nestjs/platform-${platform.toLowerCase()}')
        class Routes {
          ok() { lib.start() }
          thrown() { throw new Error('thrown') }
          rejected() { return lib.rejects('rejected') }
          filtered() { return lib.rejects('filtered') }
          down() { throw new ServiceUnavailableException('down') }
          refused() { throw new ForbiddenException() }
        }
        const decorate = (key, decorator) => decorator(Routes.prototype, key, Object.getOwnPropertyDescriptor(Routes.prototype, key))
        for (const key of Object.getOwnPropertyNames(Routes.prototype).slice(1)) decorate(key, Get(key))
        decorate('filtered', UseFilters({ catch(_, host) { lib.logStack(); host.getArgs()[1].status(500).send('no') } }))
        Controller()(Routes)
        class Root {}
        Module({ controllers: [Routes] })(Root)
        const app = await (await NestFactory.create(Root, new ${platform}Adapter(), { logger: false })).init()
        await app.getHttpAdapter().getInstance().ready?.()
        const server = app.getHttpServer()`
      const failing = ['/thrown', '/rejected', '/filtered', '/down']
      assert.deepEqual(await handedErrorsOf(t, installedNest(major), code, [...failing, '/refused']), named(failing))
    })
  }
}
