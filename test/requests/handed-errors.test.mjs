import assert from 'node:assert/strict'
import { test } from 'node:test'
import { handedErrorsOf, named } from '../support/routes.mjs'

for (const express of ['express', 'express4']) {
  const appWith = (ending) => `import express from '${express}'
    import http from 'node:http'
    const app = express().get('/ok', (_, res) => { lib.start(); res.end() })
    app.get('/next', (_, __, next) => next(new RangeError('next'))).get('/thrown', () => { throw new Error('thrown') })
    app.get('/pooled', (_, __, next) => lib.later(() => next(new Error('pooled'))))
    app.get('/rejected', (_, __, next) => ${express === 'express' ? "lib.rejects('rejected')" : "lib.rejects('rejected').catch(next)"})
    app.get('/refused', (_, __, next) => next(Object.assign(new Error('refused'), { status: 403 })))
    app.get('/skips', (_, __, next) => next('route'))
    app.use('/mounted', express().use((_, __, next) => next(new Error('mounted'))))
    ${ending}
    const server = http.createServer(app)`
  const failing = ['/next', '/thrown', '/pooled', '/rejected', '/mounted']
  const paths = [...failing, '/refused', '/skips']

  test(`${express} tells of an error that its final handler takes`, async (t) => {
    assert.deepEqual(await handedErrorsOf(t, [express], appWith(''), paths), named(failing))
  })

  test(`${express} tells of an error that an untraced middleware takes`, async (t) => {
    const code = appWith(`app.use((_, __, next) => next())
      app.use((e, _, res, next) => { lib.logStack(); res.status(e.status ?? 500).end() })`)
    assert.deepEqual(await handedErrorsOf(t, [express], code, paths), named(failing))
  })
}

const fastifyWith = (options, ending) => `import fastify from 'fastify'
  const app = fastify(${options}).get('/ok', async () => { lib.start(); return 'ok' })
  app.get('/thrown', () => { throw new Error('thrown') }).get('/rejected', () => lib.rejects('rejected'))
  app.get('/sent', (_, reply) => { reply.send(new Error('sent')) })
  app.get('/pooled', (_, reply) => lib.later(() => reply.send(new Error('pooled'))))
  app.get('/hook', { onSend: async (_, reply) => { if (reply.statusCode === 200) throw new Error('hook') } }, async () => 'a')
  app.get('/inherits', async () => { throw Object.assign(Object.create(Error.prototype), { message: 'inherits' }) })
  app.get('/refused', (_, reply) => { reply.code(403).send(new Error('refused')) })
  ${ending}
  await app.ready()
  const { server } = app`
const FASTIFY_PATHS = ['/thrown', '/rejected', '/sent', '/pooled', '/hook', '/inherits']

for (const [title, code, options] of [
  ['its default handler', fastifyWith('', '')],
  ['its default handler, over HTTP/2,', fastifyWith('{ http2: true }', ''), { http2: true }],
  [
    'an untraced handler',
    fastifyWith(
      '',
      `app.setErrorHandler((e, { url }, reply) => {
        if (url === '/rejected') lib.logStack()
        reply.code(url === '/refused' ? 403 : 500).send('no')
      })`,
    ),
  ],
]) {
  test(`Fastify tells of an error that ${title} takes`, async (t) => {
    const errors = await handedErrorsOf(t, ['fastify'], code, [...FASTIFY_PATHS, '/refused'], options)
    assert.deepEqual(errors, named(FASTIFY_PATHS))
  })
}

const KOA = `import Koa from 'koa'
  import http from 'node:http'
  const routes = {
    '/ok': (c) => { lib.start(); c.body = 'ok' },
    '/thrown': () => { throw new Error('thrown') },
    '/rejected': () => lib.rejects('rejected'),
    '/refused': (c) => c.throw(403),
    '/emitted': (c) => new Promise((done) => lib.later(() => { c.status = 500; done(c.app.emit('error', new Error('emitted'), c)) })),
  }
  const app = new Koa().use((c) => routes[c.path](c))
  const server = http.createServer(app.callback())`

for (const [title, ending] of [
  ['its own log', ''],
  ['a listener', "app.on('error', lib.logStack)"],
]) {
  test(`Koa tells of an error that goes to ${title}`, async (t) => {
    const failing = ['/thrown', '/rejected', '/emitted']
    assert.deepEqual(await handedErrorsOf(t, ['koa'], `${KOA}\n${ending}`, [...failing, '/refused']), named(failing))
  })
}

test('nothing is hooked without keep.errors', async (t) => {
  const code = `${KOA}\nconsole.log(Object.hasOwn(Koa.prototype, 'emit'))`
  const errors = await handedErrorsOf(t, ['koa'], code, ['/thrown'], { config: { sample: 1, keep: {} } })
  assert.deepEqual(errors, { '/thrown': undefined })
})
