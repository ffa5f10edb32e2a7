import { postgresUrl } from '../support/databases.mjs'
import { installed } from '../support/packages.mjs'
import { cpuPerRequest, withAdded } from './bursts.mjs'
import { MODES } from './modes.mjs'

/** With more clients than this, the pool would be full all the time. */
const POOL_SIZE = 10

/** It needs PostgreSQL, as the tests in `test/ci/databases` do. */
export default async function queries(bench) {
  const env = {
    DATABASE_URL: await postgresUrl(),
    PG: installed('pg', '8'),
    PG_INSTRUMENTATION: installed('@opentelemetry/instrumentation-pg', 'latest'),
  }
  function traced(config) {
    const start = bench.traced({ ...MODES.recorder, http: true, queries: true, ...config })
    return { ...start, env: { ...start.env, ...env } }
  }
  const starts = {
    untraced: { env },
    OpenTelemetry: { env, flags: ['--require', './otel-pg.cjs'] },
    // It records what OpenTelemetry does: requests and statements.
    recorder: traced({ include: [] }),
    'with functions': traced({ deep: true }),
  }
  const samples = withAdded(
    await cpuPerRequest(bench, starts, { entry: 'serve-users.cjs', clients: POOL_SIZE }),
    'OpenTelemetry',
    'recorder',
  )
  bench.report('µs of CPU a request that sends three statements to PostgreSQL', samples, [
    ['OpenTelemetry', 'untraced'],
    ['recorder', 'untraced'],
    ['with functions', 'untraced'],
    ['added by recorder', 'added by OpenTelemetry', 0.33],
  ])
}
