import { once } from 'node:events'
import http from 'node:http'

export async function listen(t, handler) {
  const server = http.createServer(handler).listen(0, '127.0.0.1')
  t.after(() => server.close().closeAllConnections())
  await once(server, 'listening')
  return { server, port: server.address().port }
}

export async function freePort(t) {
  const { server, port } = await listen(t)
  await once(server.close(), 'close')
  return port
}

export async function order(url, item = 'tea', count = 2) {
  const body = JSON.stringify({ item, count, cardToken: 'tok_4242' })
  const reply = await fetch(`${url.trim()}/orders`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  })
  return { status: reply.status, ...(await reply.json()) }
}

/** How many calls of a function the Prometheus port gives, or NaN. */
export async function scrapedCalls(port, name) {
  const text = await fetch(`http://127.0.0.1:${port}/metrics`, { signal: AbortSignal.timeout(5000) })
    .then((reply) => reply.text())
    .catch(() => '')
  return Number(new RegExp(`_count\\{.*"${name}"\\} (\\d+)`).exec(text)?.[1])
}
