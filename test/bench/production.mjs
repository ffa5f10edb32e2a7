import fs from 'node:fs'
import { installed } from '../support/packages.mjs'
import { project } from './bench.mjs'
import { cpuPerRequest } from './bursts.mjs'
import { PRODUCTION } from './modes.mjs'

const GOAL = 1.08
const PROMETHEUS = [{ type: 'prometheus', port: 0 }, { type: 'recorder' }]

export default async function production(bench) {
  fs.cpSync(`${project}/fixtures/shop/src`, `${bench.dir}/src`, { recursive: true })
  const shop = { exclude: ['src/server.mjs'] }
  const cases = {
    'the Express shop': [shop, { entry: 'serve.mjs' }],
    'the shop, with prometheus': [{ ...shop, outputs: PROMETHEUS }, { entry: 'serve.mjs' }],
    'the shop, with 200 slow requests in flight': [shop, { entry: 'serve-slow.mjs', slowClients: 200 }],
    'json-server': [{ include: ['json-server'] }, { entry: 'serve-posts.cjs', path: '/posts?author=7', bursts: 15 }],
  }
  for (const [name, [config, load]] of Object.entries(cases).filter(([name]) => name.includes(bench.only))) {
    const env = name === 'json-server' ? { JSON_SERVER: installed('json-server', '0.17') } : {}
    const traced = bench.traced({ ...PRODUCTION, ...config })
    const starts = { untraced: { env }, production: { ...traced, env: { ...traced.env, ...env } } }
    const samples = await cpuPerRequest(bench, starts, load)
    bench.report(`µs of CPU a request, in ${name}`, samples, [['production', 'untraced', GOAL]])
  }
}
