// Runs the tracer inside the test's own process, so that a module can be loaded, edited and asked in a few milliseconds.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import os from 'node:os'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { until } from './app.mjs'

const require = createRequire(import.meta.url)
const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'tracer-test-')))
process.on('exit', () => fs.rmSync(root, { recursive: true, force: true }))
process.env.TRACER_CACHE = '0'

const { withDefaults } = require('../../dist/config/config.js')
const { installHooks } = require('../../dist/start/install.js')
const { Edit } = require('../../dist/editing/edit.js')
const { NeedsRestart, Unfinished } = require('../../dist/editing/obstacles.js')
const { editableModule, editableModules, leftBehind } = require('../../dist/runtime/edits/modules.js')
const { isStartingUp } = require('../../dist/runtime/edits/start-up.js')
const { obstacleAmong } = require('../../dist/cli/hot/verdict.js')

export const api = require('../../dist/api/index.js')
/** Why old code has run, since the last project was loaded. */
export const stale = []
leftBehind.report = (reason) => stale.push(reason)

installHooks(withDefaults({ include: ['live/**'], editable: true, hot: true, outputs: [] }, root), undefined)
await until(() => !isStartingUp(), 'the end of start-up')

let count = 0

function write(folder, files) {
  fs.mkdirSync(folder, { recursive: true })
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text)
}

function load(folder, files) {
  write(folder, files)
  const entry = path.join(folder, Object.keys(files)[0])
  return entry.endsWith('.mjs') ? import(pathToFileURL(entry)) : require(entry)
}

/** The exports of the first file, in an untraced copy of the files. */
export const startFresh = async (files) => load(path.join(root, `fresh/${++count}`), files)

export class LiveProject {
  #folder = path.join(root, `live/${++count}`)

  static async start(files) {
    // Each project stands for an app of its own.
    editableModules.clear()
    stale.length = 0
    const project = new LiveProject()
    project.files = { ...files }
    project.exports = await load(project.#folder, files)
    return project
  }

  /** Saves whole files. Gives `applied`, `restart` or `unfinished`, with the reason or the changes. */
  async save(files) {
    Object.assign(this.files, files)
    write(this.#folder, files)
    const withoutFolder = (text) => text.replaceAll(/live\/\d+\//g, '')
    try {
      const edit = await Edit.plan(
        Object.keys(files).flatMap((name) => editableModule(path.join(this.#folder, name)) ?? []),
      )
      const obstacle = obstacleAmong([{ outcome: 'planned', ran: await edit.whatHasRun() }])
      if (obstacle) return { outcome: obstacle.outcome, reason: withoutFolder(obstacle.reason) }
      const changes = edit.changes.map(({ how, name }) => `${how} ${name}`)
      return { outcome: 'applied', changes, undo: await edit.apply() }
    } catch (error) {
      if (!(error instanceof NeedsRestart || error instanceof Unfinished)) throw error
      return { outcome: error instanceof Unfinished ? 'unfinished' : 'restart', reason: withoutFolder(error.message) }
    }
  }

  /** Replaces each text in a file, by default the first. */
  edit(replacements, name = Object.keys(this.files)[0]) {
    return this.save({ [name]: replaced(this.files[name], replacements) })
  }

  async apply(replacements, name) {
    const result = await this.edit(replacements, name)
    assert.equal(result.outcome, 'applied', result.reason)
    return result
  }
}

export function replaced(text, replacements) {
  return Object.entries(replacements).reduce((result, [old, now]) => {
    assert.ok(result.includes(old), `the text has no ${old}`)
    return result.replace(old, () => now)
  }, text)
}
