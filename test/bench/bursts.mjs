// Compares servers by their CPU time. A few per cent show only if they take turns in short bursts, within one round's processes.
import { once } from 'node:events'
import http from 'node:http'

const REQUESTS_PER_BURST = 100
// V8 compiles a server for some 20,000 requests, and again after a major collection, which comes at another time in
// each process, traced or not. So the best of many stretches counts.
const [STRETCHES, BURSTS] = [6, 40]
const BODY = JSON.stringify({ item: 'tea', count: 2, cardToken: 'tok_4242' })

/** The entry sends its URL, and for `slowClients` a second one after a space. With `path`, that is read and nothing posted. */
async function open(bench, start, { entry, clients, path, slowClients = 0 }) {
  const child = bench.start(start, entry)
  const [url, slowUrl] = (await once(child, 'message'))[0].split(' ')
  const agent = new http.Agent({ keepAlive: true })
  const cpu = async () => (await once(child.send('cpu') && child, 'message'))[0]
  async function answerTo(request) {
    const [reply] = await once(request, 'response')
    if (reply.statusCode !== 200) throw new Error(`the server answered ${reply.statusCode}`)
    await once(reply.resume(), 'end')
  }
  const headers = { 'content-type': 'application/json' }
  const customer = () =>
    answerTo(
      path
        ? http.get(url + path, { agent })
        : http.request(`${url}/orders`, { method: 'POST', agent, headers }).end(BODY),
    )
  // It ends when the agent is destroyed.
  const waitAgain = () => answerTo(http.get(slowUrl, { agent })).then(waitAgain, () => {})
  for (let count = 0; count < slowClients; count++) waitAgain()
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
export async function cpuPerRequest(bench, starts, { bursts = BURSTS, ...load }) {
  const samples = Object.fromEntries(Object.keys(starts).map((name) => [name, []]))
  for (let round = 0; round < bench.rounds; round++) {
    const servers = await Promise.all(
      Object.values(starts).map((start) => open(bench, start, { clients: REQUESTS_PER_BURST, ...load })),
    )
    const cpuTimes = () => Promise.all(servers.map((server) => server.cpu()))
    let best = servers.map(() => Infinity)
    for (let stretch = 0; stretch < STRETCHES; stretch++) {
      const before = await cpuTimes()
      for (let burst = 0; burst < bursts; burst++)
        for (let turn = 0; turn < servers.length; turn++) await servers[(burst + turn) % servers.length].burst()
      best = (await cpuTimes()).map((after, index) => Math.min(best[index], after - before[index]))
    }
    for (const [index, list] of Object.values(samples).entries()) list.push(best[index] / bursts / REQUESTS_PER_BURST)
    for (const server of servers) server.close()
  }
  return samples
}

/** Adds a subject `added by …` for each of these. */
export function withAdded(samples, ...names) {
  const addedBy = (name) => [`added by ${name}`, samples[name].map((cpu, round) => cpu - samples.untraced[round])]
  return { ...samples, ...Object.fromEntries(names.map(addedBy)) }
}
