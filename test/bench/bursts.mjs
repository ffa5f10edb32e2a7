// Compares servers by their CPU time. A few per cent show only if they take turns in short bursts, within one round's processes.
import { once } from 'node:events'
import http from 'node:http'

const REQUESTS_PER_BURST = 100
// V8 compiles a server for some 20,000 requests, and again after a major collection, which comes at another time in
// each process, traced or not. So the best of many stretches counts.
const [STRETCHES, BURSTS] = [6, 40]
const BODY = JSON.stringify({ item: 'tea', count: 2, cardToken: 'tok_4242' })

async function open(bench, start, { entry, clients }) {
  const child = bench.start(start, entry)
  const [url] = await once(child, 'message')
  const agent = new http.Agent({ keepAlive: true })
  const cpu = async () => (await once(child.send('cpu') && child, 'message'))[0]
  async function customer() {
    const request = http.request(`${url}/orders`, {
      method: 'POST',
      agent,
      headers: { 'content-type': 'application/json' },
    })
    const [reply] = await once(request.end(BODY), 'response')
    if (reply.statusCode !== 200) throw new Error(`the server answered ${reply.statusCode}`)
    await once(reply.resume(), 'end')
  }
  async function inTurn(count) {
    for (let left = count; left > 0; left--) await customer()
  }
  return {
    cpu,
    burst: () => Promise.all(Array.from({ length: clients }, () => inTurn(REQUESTS_PER_BURST / clients))),
    close() {
      agent.destroy()
      child.kill()
    },
  }
}

/** For each way to start the server: its microseconds for a request, in each round. */
export async function cpuPerRequest(bench, starts, { entry, clients = REQUESTS_PER_BURST }) {
  const samples = Object.fromEntries(Object.keys(starts).map((name) => [name, []]))
  for (let round = 0; round < bench.rounds; round++) {
    const servers = await Promise.all(Object.values(starts).map((start) => open(bench, start, { entry, clients })))
    const cpuTimes = () => Promise.all(servers.map((server) => server.cpu()))
    let best = servers.map(() => Infinity)
    for (let stretch = 0; stretch < STRETCHES; stretch++) {
      const before = await cpuTimes()
      for (let burst = 0; burst < BURSTS; burst++)
        for (let turn = 0; turn < servers.length; turn++) await servers[(burst + turn) % servers.length].burst()
      best = (await cpuTimes()).map((after, index) => Math.min(best[index], after - before[index]))
    }
    for (const [index, list] of Object.values(samples).entries()) list.push(best[index] / BURSTS / REQUESTS_PER_BURST)
    for (const server of servers) server.close()
  }
  return samples
}

/** Adds a subject `added by …` for each of these. */
export function withAdded(samples, ...names) {
  const addedBy = (name) => [`added by ${name}`, samples[name].map((cpu, round) => cpu - samples.untraced[round])]
  return { ...samples, ...Object.fromEntries(names.map(addedBy)) }
}
