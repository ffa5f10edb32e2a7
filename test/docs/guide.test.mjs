import assert from 'node:assert/strict'
import fs from 'node:fs'
import path from 'node:path'
import { describe, test } from 'node:test'
import { project } from '../support/app.mjs'
import { stepsIn, Terminal } from './terminal.mjs'

const read = (page) => fs.readFileSync(path.join(project, page), 'utf8')

/** On a line of its own, at the top: the page leaves out what comes before. */
const CUT = '[…]\n'

/** What differs from run to run, and what stands in for it. */
const VARYING = [
  [/\b\d\d:\d\d:\d\d\.\d+ +#\d+/g, 'CLOCK #ID'],
  [/^( +tracer show \S+) \d+$/gm, '$1 ID'],
  [/began at [\d:.]+/g, 'began at CLOCK'],
  [/ in #\d+/g, ' in #ID'],
  [/\b\d[\d.]* (ns|µs|ms|s)\b/g, 'TIME'],
  // A short wait is shown only if it happened to take 1 ms.
  [/(; )?waited TIME at line \d+(?![\d ]*\(x|\d)(; )?/g, ''],
  [/ {2}\[\]/g, ''],
  // The example is picked by its time, from calls that differ only in a number.
  [/^ +e\.g\. .*/gm, (line) => line.replace(/\d+/g, 'N')],
  [/^\d+\. (?=\w+ {2})/gm, ''],
  [/(?<=\S) {2,}/g, '  '],
]

/** A busy machine can make any call slow, which adds findings to `explain` and times to `diff`. */
const isFromBusyMachine = (paragraph) =>
  /^\d+\. (slow|blocking) /.test(paragraph) || /^What changed for each function:(\n +time .*)+\n?$/.test(paragraph)

function steady(text) {
  const paragraphs = text.split('\n\n').filter((paragraph) => !isFromBusyMachine(paragraph))
  return VARYING.reduce((result, [from, to]) => result.replace(from, to), paragraphs.join('\n\n')).trim()
}

function assertShows({ command, shown }, printed) {
  const expected = steady(shown.replace(CUT, ''))
  const actual = shown.startsWith(CUT) ? steady(printed).slice(-expected.length) : steady(printed)
  assert.equal(actual, expected, `The page should show:\n$ ${command}\n${printed}`)
}

describe('the guide shows what its commands print', { concurrency: 2 }, () => {
  for (const section of read('docs/guide.md').split(/^## /m).slice(1)) {
    test(section.split('\n')[0], async (t) => {
      const steps = stepsIn(section)
      assert.notEqual(steps.length, 0)
      const terminal = new Terminal(t)
      for (const step of steps) assertShows(step, await terminal.run(step.command))
    })
  }
})

test("the README shows the demo's first finding", async (t) => {
  const [run, explain] = stepsIn(read('README.md'))
  const terminal = new Terminal(t)
  await terminal.run('cd fixtures/demo')
  await terminal.run(`PORT=3000 npx ${run.command}`)
  await terminal.run('curl http://127.0.0.1:3000/carts/7/total')
  await terminal.run('# Ctrl-C')
  assertShows(explain, await terminal.run(`npx ${explain.command}`))
})
