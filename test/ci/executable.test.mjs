// Follows the recipe in docs/bundles.md, and runs the executable with nothing beside it.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { test } from 'node:test'
import { App, project, until } from '../support/app.mjs'
import { startLive } from '../support/live.mjs'

const page = fs.readFileSync(`${project}/docs/bundles.md`, 'utf8')
const block = (language) => new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 's').exec(page)[1]

test('a single executable prints its call tree, and answers tracer watch and swap', async (t) => {
  const files = {
    'src/main.ts': "import { price } from './price'\nsetInterval(() => console.log(price('tea')), 20)",
    'src/price.ts':
      'const round = (n: number) => Math.round(n)\nexport function price(item: string) { return round(item.length * 1.1) }',
    'build.mjs': block('js'),
  }
  const app = new App(t, files, { internals: true, control: 'modify', outputs: [{ type: 'tree' }] }, [
    'esbuild',
    'postject',
  ])
  app.link('node_modules/.bin/postject', 'node_modules/postject/dist/cli.js')
  execFileSync('bash', ['-ec', block('sh')], { cwd: app.dir, stdio: 'pipe' })
  for (const name of fs.readdirSync(app.dir)) if (name !== 'app') fs.rmSync(app.path(name), { recursive: true })

  const { rows, cli, output } = await startLive(app, (options) =>
    app.start([], { ...options, command: app.path('app') }),
  )
  const [{ module, name, args }] = await rows('watch', '#price', '--count', '1')
  assert.deepEqual([module, name, args], ['src/price.ts', 'price', ['tea']])
  await until(() => output.stderr.includes('round('), 'the tree')
  assert.match(output.stderr, /┌ price\(item="tea"\).*\n.*│ · round\(n=3\.3\d*\) → 3/)
  app.write({ 'fix.cjs': 'module.exports = () => 99' })
  await cli('swap', '#price', 'fix.cjs')
  assert.equal((await rows('watch', '#price', '--count', '1'))[0].result, 99)
})
