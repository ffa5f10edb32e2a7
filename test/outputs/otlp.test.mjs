// The exporter against a receiver that misbehaves.
import assert from 'node:assert/strict'
import { buffer } from 'node:stream/consumers'
import { describe, test } from 'node:test'
import { gunzipSync } from 'node:zlib'
import { appWithLibrary, until } from '../support/app.mjs'
import { listen } from '../support/servers.mjs'

/** Runs an app that makes two spans, until the receiver has had `count` requests. */
async function exported(t, count, answer, settings = (endpoint) => ({ endpoint })) {
  const requests = []
  const { port } = await listen(t, async (request, response) => {
    const body = await buffer(request)
    const text = request.headers['content-encoding'] === 'gzip' ? gunzipSync(body) : body
    const { spans } = JSON.parse(text).resourceSpans[0].scopeSpans[0]
    requests.push({ url: request.url, headers: request.headers, spans: spans.length, at: Date.now() })
    answer(response, requests.length)
  })
  const { env, ...output } = settings(`http://127.0.0.1:${port}`)
  const app = appWithLibrary(t, 'exports.f = () => 1', 'lib.f(); lib.f(); process.stdin.resume()', {
    outputs: [{ type: 'otel', ...output }],
  })
  const { child, ended } = app.startTraced({ env })
  await until(() => requests.length >= count, 'the requests')
  child.stdin.end()
  return { requests, ...(await ended) }
}

describe('OTLP', { concurrency: 2 }, () => {
  test('waits as long as Retry-After says, and tries again', async (t) => {
    const { requests, stderr } = await exported(t, 2, (reply, n) =>
      reply.writeHead(n === 1 ? 429 : 200, { 'retry-after': 1 }).end(),
    )
    assert.deepEqual([requests[1].at - requests[0].at >= 990, requests[1].spans, stderr], [true, 2, ''])
  })

  test('follows a redirect that keeps the body, and halves a batch that is too large', async (t) => {
    const statuses = [307, 413, 200, 200]
    const { requests } = await exported(t, 4, (reply, n) =>
      reply.writeHead(statuses[n - 1], { location: '/moved' }).end(),
    )
    assert.deepEqual(
      requests.map(({ url, spans }) => `${url} ${spans}`),
      ['/v1/traces 2', '/moved 2', '/v1/traces 1', '/v1/traces 1'],
    )
  })

  for (const [status, body, message] of [
    [200, '{"partialSuccess":{"rejectedSpans":"1","errorMessage":"over quota"}}', /over quota\n.* 1 spans/],
    [400, '{"message":"no dataset"}', /HTTP 400 no dataset\n.* 2 spans/],
    [302, '', /HTTP 302/],
  ]) {
    test(`says what a receiver's ${status} means`, async (t) => {
      const { stderr, requests } = await exported(t, 1, (reply) => reply.writeHead(status).end(body))
      assert.match(stderr, message)
      assert.equal(requests.length, 1)
    })
  }

  test('takes its endpoint, headers and compression from the standard variables', async (t) => {
    const settings = (url) => ({
      env: {
        OTEL_EXPORTER_OTLP_ENDPOINT: `${url}/base/`,
        OTEL_EXPORTER_OTLP_HEADERS: 'X-Key=a%20b=,bad=one\ntwo',
        OTEL_EXPORTER_OTLP_TRACES_COMPRESSION: 'gzip',
      },
    })
    const { requests, stderr } = await exported(t, 1, (reply) => reply.end(), settings)
    const [{ url, headers }] = requests
    assert.deepEqual([url, headers['x-key'], headers['content-encoding']], ['/base/v1/traces', 'a b=', 'gzip'])
    assert.match(stderr, /^tracer: a header .* is left out\n$/)
  })

  test('sends nothing when it is switched off', async (t) => {
    const settings = (endpoint) => ({ endpoint, env: { OTEL_SDK_DISABLED: 'true' } })
    assert.deepEqual((await exported(t, 0, (reply) => reply.end(), settings)).requests, [])
  })

  for (const [name, count, settings] of [
    ['the protocol', 1, (url) => ({ OTEL_EXPORTER_OTLP_ENDPOINT: url, OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: 'grpc' })],
    ['the scheme', 0, (url) => ({ OTEL_EXPORTER_OTLP_ENDPOINT: url.replace('http', 'grpc') })],
  ]) {
    test(`says once that it has no gRPC, if ${name} asks for it`, async (t) => {
      const { stderr } = await exported(
        t,
        count,
        (reply) => reply.end(),
        (url) => ({ env: settings(url) }),
      )
      assert.match(stderr, /^tracer: the otel output has no gRPC.*4318\n$/)
    })
  }

  for (const status of [200, 415]) {
    test(`with an endpoint of its own, it speaks of gRPC only if spans are lost: ${status}`, async (t) => {
      const settings = (endpoint) => ({ endpoint, env: { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' } })
      const { stderr } = await exported(t, 1, (reply) => reply.writeHead(status).end(), settings)
      assert.equal(stderr.includes('no gRPC'), status !== 200)
    })
  }
})
