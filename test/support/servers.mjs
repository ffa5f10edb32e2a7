import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'

export async function listen(t, handler) {
  const server = http.createServer(handler).listen(0, '127.0.0.1')
  t.after(() => server.close().closeAllConnections())
  await once(server, 'listening')
  return { server, port: server.address().port }
}

/** It is below the ports that `listen(0)` gives, so that what is sent to it cannot reach another test's server. */
export async function freePort() {
  const port = randomInt(20_000, 32_000)
  const server = http.createServer().listen(port, '127.0.0.1')
  try {
    await once(server, 'listening')
  } catch (error) {
    if (error.code === 'EADDRINUSE') return freePort()
    throw error
  }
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
