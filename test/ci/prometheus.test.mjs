import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { test } from 'node:test'
import { shop, until } from '../support/app.mjs'
import { freePort, order } from '../support/servers.mjs'

const ODD_NAME = 'say "hi" \\ {a="b"}\né'

test('promtool accepts the metrics, and a real server scrapes the demo and answers queries', async (t) => {
  const [port, serverPort] = [await freePort(), await freePort()]
  const app = shop(t, 'serve.mjs', { outputs: [{ type: 'prometheus', port }] })
  app.write({
    'src/odd.cjs': `exports[${JSON.stringify(ODD_NAME)}] = () => {}`,
    'odd.cjs': "Object.values(require('./src/odd.cjs'))[0]()",
    'prometheus.yml': `scrape_configs: [{ job_name: shop, scrape_interval: 200ms, static_configs: [{ targets: ['127.0.0.1:${port}'] }] }]`,
  })
  const { output } = app.startTraced({ nodeArgs: ['--import', './odd.cjs'] })
  const url = await until(() => output.stdout, 'the shop')
  for (const count of [1, 2, 3, 99]) await order(url, 'tea', count)
  execFileSync('promtool', ['check', 'metrics'], {
    input: await (await fetch(`http://127.0.0.1:${port}/metrics`)).text(),
  })

  app.start(
    ['--config.file=prometheus.yml', '--storage.tsdb.path=data', `--web.listen-address=127.0.0.1:${serverPort}`],
    { command: 'prometheus' },
  )
  const ask = async (query) => {
    const reply = await fetch(`http://127.0.0.1:${serverPort}/api/v1/query?${new URLSearchParams({ query })}`)
    return (await reply.json()).data.result[0].value[1]
  }
  const answer = async (query) => Number(await until(() => ask(query).catch(() => undefined), query))
  // A charge sleeps for 20 ms, which falls in the bucket above 0.01.
  assert.ok((await answer('histogram_quantile(0.5, tracer_call_duration_seconds_bucket{function="charge"})')) > 0.01)
  assert.equal(await answer('tracer_call_errors_total{function="placeOrder"}'), 1)
  assert.equal(await answer(`tracer_call_duration_seconds_count{function=${JSON.stringify(ODD_NAME)}}`), 1)
})
