import { postgresUrl } from '../support/databases.mjs'
import { installed } from '../support/packages.mjs'
import { cpuPerRequest, withAdded } from './bursts.mjs'
import { EVERYTHING, MODES } from './modes.mjs'

/** It needs PostgreSQL, as the tests in `test/ci/databases` do. */
export default async function queries(bench) {
  const env = {
    DATABASE_URL: await postgresUrl(),
    PG: installed('pg', '8'),
    PG_INSTRUMENTATION: installed('@opentelemetry/instrumentation-pg', 'latest'),
  }
  const traced = bench.traced({ ...MODES.recorder, ...EVERYTHING, queries: true })
  const starts = {
    untraced: { env },
    OpenTelemetry: { env, flags: ['--require', './otel-pg.cjs'] },
    recorder: { ...traced, env: { ...traced.env, ...env } },
  }
  const samples = withAdded(await cpuPerRequest(bench, starts, 'serve-users.cjs'), 'OpenTelemetry', 'recorder')
  bench.report('µs of CPU a request that sends three statements to PostgreSQL', samples, [
    ['OpenTelemetry', 'untraced'],
    ['recorder', 'untraced'],
    ['added by recorder', 'added by OpenTelemetry', 0.33],
  ])
}
