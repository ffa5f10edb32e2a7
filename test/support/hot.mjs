// An app that prints its pid and an answer again and again, and the means to edit it and to wait for what follows.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { App, jsonLines, until } from './app.mjs'

/** `who` tells the threads of one process apart. It writes past a worker's piped `console`. */
export const ticker = (who = "''") => `setInterval(async () => {
    const answer = await (async () => ask())().catch((error) => 'threw ' + error.message)
    process.getBuiltinModule('fs').writeSync(1, JSON.stringify({ pid: process.pid, who: ${who}, answer }) + '\\n')
  }, 20)`

export function following(app, { output }) {
  const rows = () => jsonLines(output.stdout.slice(0, output.stdout.lastIndexOf('\n') + 1).replace(/^[^{].*/gm, ''))
  const orFail = (what) => () => assert.fail(`wanted ${what}, after ${JSON.stringify(rows().at(-1))}\n${output.stderr}`)
  let [rowsSeen, linesSeen] = [0, 0]

  /** Waits for a later row with this answer, and gives its pid. */
  async function gives(wanted, who = '') {
    const fits = ({ answer }) => (wanted instanceof RegExp ? wanted.test(answer) : answer === wanted)
    const row = await until(() =>
      rows()
        .slice(rowsSeen)
        .findLast((each) => each.who === who && fits(each)),
    ).catch(orFail(wanted))
    rowsSeen = rows().length
    return row.pid
  }

  /** The tracer's next line. */
  async function says() {
    const lines = () => output.stderr.match(/^tracer: .*\n/gm) ?? []
    await until(() => lines().length > linesSeen).catch(orFail('a line'))
    return lines()[linesSeen++].slice('tracer: '.length, -1)
  }

  /** As editors save: by renaming a draft over the file. */
  function edit(name, replacements) {
    const text = Object.entries(replacements).reduce((result, [old, now]) => {
      assert.ok(result.includes(old), `${name} has no ${old}`)
      return result.replace(old, () => now)
    }, app.read(name))
    app.write({ [`${name}~`]: text })
    fs.renameSync(app.path(`${name}~`), app.path(name))
  }
  return { gives, says, edit, rows }
}

/** With no config, unless the files have one. */
export function startHot(t, files, args = undefined, packages = []) {
  const app = new App(t, files, null, packages)
  const running = app.startCli(['run', '--hot', ...(args ?? ['--quiet', app.entry])])
  return { app, ...running, ...following(app, running) }
}
