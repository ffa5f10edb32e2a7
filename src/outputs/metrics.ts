// The Prometheus text format. It is written here because prom-client can give its text only asynchronously, and the
// last file is written during exit.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Call } from '../runtime/call'
import type { Untimed } from '../runtime/sampling/counter'
import type { Site } from '../runtime/site'

const BOUNDS_IN_SECONDS = [
  0.00001,
  0.0001,
  0.00025,
  0.001,
  0.0025,
  0.005,
  0.01,
  0.025,
  0.05,
  0.1,
  0.25,
  0.5,
  1,
  2.5,
  5,
  10,
  Infinity,
]
const DURATION = 'tracer_call_duration_seconds'
const ERRORS = 'tracer_call_errors_total'
const ESTIMATED = 'tracer_calls_estimated_total'

interface Series {
  labels: string
  counts: Float64Array
  seconds: number
  errors: number
  untimed: number
}

/** Series by the ids of their sites, as plain data. */
export type SeriesList = [id: string, series: Omit<Series, 'counts'> & { counts: number[] }][]

function labelText(labels: Record<string, string>): string {
  const escaped = (value: string): string => value.replace(/[\\"\n]/g, (sign) => (sign === '\n' ? '\\n' : `\\${sign}`))
  return Object.entries(labels)
    .map(([name, value]) => `${name}="${escaped(value)}"`)
    .join()
}

export class Metrics {
  readonly #series = new Map<string, Series>()

  add({ site, ms, outcome }: Call): void {
    this.#add(site, 1, outcome === 'throw' ? 1 : 0, ms)
  }

  addUntimed(site: Site, { calls, errors, ms }: Untimed): void {
    this.#add(site, calls, errors, ms).untimed += calls
  }

  #add(site: Site, calls: number, errors: number, ms: number): Series {
    const series =
      this.#series.get(site.id) ?? this.#begin(site.id, labelText({ module: site.module, function: site.name }))
    const seconds = ms / 1000
    let bucket = 0
    while (seconds > (BOUNDS_IN_SECONDS[bucket] as number)) bucket++
    ;(series.counts[bucket] as number) += calls
    series.seconds += calls * seconds
    series.errors += errors
    return series
  }

  #begin(id: string, labels: string): Series {
    const series = { labels, counts: new Float64Array(BOUNDS_IN_SECONDS.length), seconds: 0, errors: 0, untimed: 0 }
    this.#series.set(id, series)
    return series
  }

  list(): SeriesList {
    return [...this.#series].map(([id, series]) => [id, { ...series, counts: [...series.counts] }])
  }

  merge(list: SeriesList): void {
    for (const [id, { labels, counts, seconds, errors, untimed }] of list) {
      const series = this.#series.get(id) ?? this.#begin(id, labels)
      series.counts = series.counts.map((count, bucket) => count + (counts[bucket] as number))
      series.seconds += seconds
      series.errors += errors
      series.untimed += untimed
    }
  }

  text(extraLabels: Record<string, string> = {}): string {
    const extra = labelText(extraLabels).replace(/^./, ',$&')
    let durations = `# HELP ${DURATION} How long calls of a traced function took.\n# TYPE ${DURATION} histogram\n`
    let errors = `# HELP ${ERRORS} Calls of a traced function that threw or rejected.\n# TYPE ${ERRORS} counter\n`
    let estimated = ''
    for (const series of this.#series.values()) {
      const labels = series.labels + extra
      let count = 0
      BOUNDS_IN_SECONDS.forEach((bound, bucket) => {
        count += series.counts[bucket] as number
        durations += `${DURATION}_bucket{${labels},le="${bound === Infinity ? '+Inf' : bound}"} ${count}\n`
      })
      durations += `${DURATION}_sum{${labels}} ${series.seconds}\n${DURATION}_count{${labels}} ${count}\n`
      errors += `${ERRORS}{${labels}} ${series.errors}\n`
      if (series.untimed > 0) estimated += `${ESTIMATED}{${labels}} ${series.untimed}\n`
    }
    estimated &&= `# HELP ${ESTIMATED} Calls whose durations are estimated from a sample.\n# TYPE ${ESTIMATED} counter\n${estimated}`
    return durations + errors + estimated
  }
}

/** `ask` gives no text if it has only a part of the sum, which would look like a counter's reset. */
export async function reply(
  request: IncomingMessage,
  response: ServerResponse,
  ask: () => Promise<string | undefined> | string | undefined,
): Promise<void> {
  if (!/^\/(metrics)?(\?|$)/.test(request.url ?? ''))
    return void response.writeHead(404).end('The metrics are at /metrics\n')
  const text = await ask()
  if (text === undefined) response.writeHead(503).end('The figures of the workers cannot be read\n')
  else response.writeHead(200, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }).end(text)
}
