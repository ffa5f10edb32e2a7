import assert from 'node:assert/strict'
import fs from 'node:fs'
import { test } from 'node:test'
import { App, project } from '../support/app.mjs'

const OUTPUTS = {
  'print-methods': /^Counter\.add \[ 2 \]\nCounter\.read \[\]\n$/,
  'log-slow-calls':
    /^(\{"level":20,.*"msg":".* m?s {2}node_modules\/express\/.*\n)*.*"msg":"render\(name=\\"app\.mjs\\".*\n$/,
  'decorate-module': /^looking up tea\ntaxing 3\n0\.3 0\.3\n$/,
  'check-first': /^Savings\.addInterest: the account is closed\nSavings\.withdraw: the account is closed\n5\n$/,
  'one-importer': /^join\("reports", "may"\) → "reports\/may" .* reports\.mjs\n$/,
  represent: /count\(box=\{ things: \["<Thing 'lamp'>"\] \}\) → 1/,
  'replace-handler': /^new handler: tea\nold handler: jam\n$/,
}
const page = fs.readFileSync(`${project}/docs/recipes.md`, 'utf8')
const shown = [...page.matchAll(/^`([\w-]+)\/(\S+)`.*?```js\n(.*?)```/gms)]

test('the page shows every recipe', () => {
  assert.deepEqual(shown.map(([, name]) => name).sort(), fs.readdirSync(`${project}/fixtures/recipes`).sort())
})

for (const [, name, file, code] of shown) {
  test(`${name} runs as the page shows it`, async (t) => {
    const app = new App(t, { 'app.mjs': '' }, null)
    const cwd = `${project}/fixtures/recipes/${name}`
    assert.equal(code, fs.readFileSync(`${cwd}/${file}`, 'utf8'))
    assert.match(await app.run({ cwd }), OUTPUTS[name])
  })
}
