import fs from 'node:fs'
import { postgresUrl } from '../support/databases.mjs'
import { installed } from '../support/packages.mjs'
import { project } from './bench.mjs'
import { cpuPerRequest } from './bursts.mjs'
import { PRODUCTION } from './modes.mjs'

const GOAL = 1.08
const PROMETHEUS = [{ type: 'prometheus', port: 0 }, { type: 'recorder' }]

const ENVIRONMENTS = {
  'json-server': () => ({ JSON_SERVER: installed('json-server', '0.17') }),
  'a server on Sequelize': async () => ({
    DATABASE_URL: await postgresUrl(),
    PG: installed('pg', '8'),
    SEQUELIZE: installed('sequelize', '6'),
  }),
}

export default async function production(bench) {
  fs.cpSync(`${project}/fixtures/shop/src`, `${bench.dir}/src`, { recursive: true })
  const shop = { exclude: ['src/server.mjs'] }
  const cases = {
    'the Express shop': [shop, { entry: 'serve.mjs' }],
    'the shop, with prometheus': [{ ...shop, outputs: PROMETHEUS }, { entry: 'serve.mjs' }],
    'the shop, with 200 slow requests in flight': [shop, { entry: 'serve-slow.mjs', slowClients: 200 }],
    'json-server': [{ include: ['json-server'] }, { entry: 'serve-posts.cjs', path: '/posts?author=7', bursts: 15 }],
    'a server on Sequelize': [{}, { entry: 'serve-blog.cjs', path: '/posts', bursts: 8, clients: 10 }],
  }
  for (const [name, [config, load]] of Object.entries(cases).filter(([name]) => name.includes(bench.only))) {
    const env = (await ENVIRONMENTS[name]?.()) ?? {}
    const traced = bench.traced({ ...PRODUCTION, ...config })
    const starts = { untraced: { env }, production: { ...traced, env: { ...traced.env, ...env } } }
    const samples = await cpuPerRequest(bench, starts, load)
    bench.report(`µs of CPU a request, in ${name}`, samples, [['production', 'untraced', GOAL]])
  }
}
