import assert from 'node:assert/strict'
import { test } from 'node:test'
import { analyzeEvents } from '@paulirish/trace_engine/analyze-trace.mjs'
import { shop, until } from '../support/app.mjs'
import { order } from '../support/servers.mjs'

test("DevTools' trace engine draws a killed server's overlapping requests as separate trees", async (t) => {
  const app = shop(t, 'serve.mjs', { outputs: [{ type: 'chrome' }] })
  const { child, output, ended } = app.startTraced()
  const url = await until(() => output.stdout, 'the shop')
  await Promise.all(['tea', 'jam', 'honey'].map((item) => order(url, item, 1)))
  await fetch(url)
  child.kill('SIGKILL')
  await ended
  const { parsedTrace } = await analyzeEvents(JSON.parse(app.read('trace.json')))
  const { threads } = parsedTrace.data.Renderer.processes.get(child.pid)
  const describe = ({ entry, children }) => `${entry.name}(${children.map(describe)})`
  const trees = [...threads.values()].flatMap(({ tree }) => [...(tree?.roots ?? [])].map(describe))
  assert.deepEqual(trees, Array(3).fill('placeOrder(reserve(),Cart.total(priceOf()),charge())'))
})
