import fs from 'node:fs'
import { project } from './bench.mjs'
import { cpuPerRequest, withAdded } from './bursts.mjs'
import { EVERYTHING, MODES, SAMPLED } from './modes.mjs'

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
  const samples = withAdded(await cpuPerRequest(bench, starts, { entry: 'serve.mjs' }), 'OpenTelemetry', 'recorder')
  bench.report('µs of CPU a request, in the Express shop, with deep and http', samples, [
    ['OpenTelemetry', 'untraced'],
    ['dormant', 'untraced', 1.04],
    ['sampled', 'untraced', 1.12],
    ['recorder', 'untraced'],
    ['added by recorder', 'added by OpenTelemetry', 0.3],
  ])
}
