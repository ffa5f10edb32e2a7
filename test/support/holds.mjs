// Servers whose handlers leave things open. A comment such as `// <- 2` marks a line that must have a `transaction` finding
// with that count, and no other may have one.
import assert from 'node:assert/strict'
import { DRIVER } from '../traces/explain-programs.mjs'
import { jsonLines } from './app.mjs'

/** `code` defines `routes`, each of which is visited twice, in order. The app then waits until they count as left. */
export const serving = (code, end = 'process.exit()') => ({
  'main.mjs': `import { serve, sleep, visit } from 'driver'
${code}
const url = await serve(async (req, res) => {
  try { await routes[req.url.slice(1)](res) } catch (error) { res.statusCode = 500; if (error.message !== 'planned') console.error(error) }
  res.end()
})
for (const name of Object.keys(routes)) for (const _ of [1, 2]) await visit(url + '/' + name)
await sleep(1500)
${end}`,
  'node_modules/driver/package.json': '{ "type": "module", "main": "index.js" }',
  'node_modules/driver/index.js': DRIVER,
})

/** Gives the findings, in the order of their lines. */
export async function assertMarkedLeaks(app, ...traces) {
  const expected = app
    .read('main.mjs')
    .split('\n')
    .flatMap((text, index) => /\/\/ <- (\d+)/.exec(text)?.[1].replace(/.+/, `main.mjs:${index + 1} $&`) ?? [])
  const { stdout, stderr } = await app.cli('explain', ...(traces.length > 0 ? traces : ['trace.jsonl']), '--json')
  assert.doesNotMatch(stderr, /Error/)
  const findings = jsonLines(stdout)
    .filter(({ finding }) => finding === 'transaction')
    .sort((a, b) => a.place.localeCompare(b.place, 'en', { numeric: true }))
  assert.deepEqual(
    findings.map(({ place, count }) => `${place} ${count}`),
    expected,
  )
  return findings
}
