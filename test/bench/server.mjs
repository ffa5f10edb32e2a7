import { once } from 'node:events'
import fs from 'node:fs'
import http from 'node:http'
import { project } from './bench.mjs'
import { EVERYTHING, MODES, SAMPLED } from './modes.mjs'

const REQUESTS_PER_BURST = 100
// V8 compiles the shop for some 20,000 requests, and again after a major collection, which comes at another time in
// each process, traced or not. So the best of many stretches counts.
const [STRETCHES, BURSTS] = [6, 40]
const BODY = JSON.stringify({ item: 'tea', count: 2, cardToken: 'tok_4242' })

async function open(bench, start) {
  const child = bench.start(start, 'serve.mjs')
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
    if (reply.statusCode !== 200) throw new Error(`the shop answered ${reply.statusCode}`)
    await once(reply.resume(), 'end')
  }
  return {
    cpu,
    burst: () => Promise.all(Array.from({ length: REQUESTS_PER_BURST }, customer)),
    close() {
      agent.destroy()
      child.kill()
    },
  }
}

/** A few per cent show only if the servers take turns in short bursts, within one round's processes. */
export default async function server(bench) {
  fs.cpSync(`${project}/fixtures/shop/src`, `${bench.dir}/src`, { recursive: true })
  const traced = (config) => bench.traced({ ...config, ...EVERYTHING, exclude: ['src/server.mjs'] })
  const starts = {
    untraced: {},
    OpenTelemetry: { flags: ['--require', './otel.cjs'] },
    dormant: traced({ ...MODES.off, control: 'observe' }),
    sampled: traced(SAMPLED),
    recorder: traced(MODES.recorder),
  }
  const samples = Object.fromEntries(Object.keys(starts).map((name) => [name, []]))
  for (let round = 0; round < bench.rounds; round++) {
    const shops = await Promise.all(Object.values(starts).map((start) => open(bench, start)))
    const cpuTimes = () => Promise.all(shops.map((shop) => shop.cpu()))
    let best = shops.map(() => Infinity)
    for (let stretch = 0; stretch < STRETCHES; stretch++) {
      const before = await cpuTimes()
      for (let burst = 0; burst < BURSTS; burst++)
        for (let turn = 0; turn < shops.length; turn++) await shops[(burst + turn) % shops.length].burst()
      best = (await cpuTimes()).map((after, index) => Math.min(best[index], after - before[index]))
    }
    for (const [index, list] of Object.values(samples).entries()) list.push(best[index] / BURSTS / REQUESTS_PER_BURST)
    for (const shop of shops) shop.close()
  }
  for (const name of ['OpenTelemetry', 'recorder'])
    samples[`added by ${name}`] = samples[name].map((cpu, round) => cpu - samples.untraced[round])
  bench.report('µs of CPU a request, in the Express shop, with deep and http', samples, [
    ['OpenTelemetry', 'untraced'],
    ['dormant', 'untraced', 1.04],
    ['sampled', 'untraced', 1.12],
    ['recorder', 'untraced'],
    ['added by recorder', 'added by OpenTelemetry', 0.3],
  ])
}
