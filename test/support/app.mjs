// Lays out a small app in a temporary folder, with the tracer installed, and runs it in real processes.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { spawnGroup } from './process-groups.mjs'

export const project = path.resolve(import.meta.dirname, '../..')
export const nodeMajor = Number.parseInt(process.versions.node, 10)
export const JSONL = { type: 'jsonl', file: 'trace.jsonl' }
export const idOf = ({ module, name }) => `${module}#${name}`
export const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))

export async function until(condition, what, maxTries = 1000) {
  for (let tries = 1; tries <= maxTries; tries++) {
    try {
      const value = await condition()
      if (value) return value
    } catch (error) {
      // A file that is being written may end in half a line of JSON, even if that line is a single write.
      if (!(error instanceof SyntaxError) || tries === maxTries) throw error
    }
    await sleep(20)
  }
  assert.fail(`timed out waiting for ${what}`)
}

export class App {
  #stops = []

  /** The first file is the entry. `packages` are linked in from the project's own `node_modules`, and so is the tracer, unless it is installed in `parent`. */
  constructor(t, files, config = {}, packages = [], parent = undefined) {
    this.dir = fs.realpathSync(fs.mkdtempSync(path.join(parent ?? os.tmpdir(), 'tracer-test-')))
    this.entry = Object.keys(files)[0]
    this.write({ 'package.json': '{}', 'nothing.cjs': '', ...files })
    if (config && !files['tracer.config.json']) this.configure(config)
    if (!parent) this.link('node_modules/tracer', project)
    for (const name of packages) this.link(`node_modules/${name}`, path.join(project, 'node_modules', name))
    t.after(async () => {
      // A process that is left, such as a cluster's worker, would write to the folder while it is removed.
      await Promise.all(this.#stops.map((stop) => stop()))
      fs.rmSync(this.dir, { recursive: true, force: true, maxRetries: 3 })
    })
  }

  path(name) {
    return path.join(this.dir, name)
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true })
      fs.writeFileSync(this.path(name), content)
    }
  }

  link(name, target) {
    fs.mkdirSync(path.dirname(this.path(name)), { recursive: true })
    fs.symlinkSync(path.resolve(this.dir, target), this.path(name), 'junction')
  }

  configure(config) {
    this.write({ 'tracer.config.json': JSON.stringify({ include: ['src/**'], outputs: [JSONL], ...config }) })
    fs.rmSync(this.path(JSONL.file), { force: true })
  }

  read(name) {
    return fs.readFileSync(this.path(name), 'utf8')
  }

  exists(name) {
    return fs.existsSync(this.path(name))
  }

  calls(name = JSONL.file) {
    return this.exists(name) ? jsonLines(this.read(name)).filter(({ type }) => type === 'call') : []
  }

  functions(name = JSONL.file) {
    return jsonLines(this.read(name)).filter(({ type }) => type === 'function')
  }

  /** The names of the parents of a function's calls. */
  parentsOf(name) {
    const calls = this.calls()
    return this.named(name).map((call) => calls.find(({ id }) => id === call.parent)?.name ?? null)
  }

  ids(name) {
    return this.calls(name).map(idOf)
  }

  named(name) {
    return this.calls().filter((call) => call.name === name)
  }

  /** Gives the child, its output so far, a promise of how it ended, and a function that ends it with all that it started. */
  start(args, { command = process.execPath, env, ...options } = {}) {
    const cleanEnv = { ...process.env, NODE_TEST_CONTEXT: undefined, FORCE_COLOR: undefined, ...env }
    const { child, stop } = spawnGroup(command, args, { cwd: this.dir, timeout: 120_000, env: cleanEnv, ...options })
    this.#stops.push(stop)
    const output = { stdout: '', stderr: '' }
    for (const name of ['stdout', 'stderr']) {
      child[name]?.setEncoding('utf8').on('data', (text) => {
        output[name] += text
      })
    }
    const ended = new Promise((resolve, reject) => {
      child.on('error', reject).on('close', (code, signal) => resolve({ ...output, exit: signal ?? code }))
    })
    return { child, output, ended, stop }
  }

  node(args, options) {
    return this.start(args, options).ended
  }

  startTraced({ flag = '--import', nodeArgs = [], ...options } = {}) {
    return this.start([flag, 'tracer/register', ...nodeArgs, this.entry], options)
  }

  traced(options) {
    return this.startTraced(options).ended
  }

  /** With an empty preload, since `--import` by itself changes how Node starts a CommonJS entry. */
  untraced({ flag = '--import', nodeArgs = [], ...options } = {}) {
    return this.node([flag, './nothing.cjs', ...nodeArgs, this.entry], options)
  }

  /** Runs traced, and asserts a clean end. */
  async run(options) {
    const { stdout, stderr, exit } = await this.traced(options)
    assert.deepEqual({ stderr, exit }, { stderr: '', exit: 0 })
    return stdout
  }

  startCli(args, options) {
    return this.start([path.join(project, 'dist/cli/main.js'), ...args], options)
  }

  cli(...args) {
    return this.startCli(args).ended
  }
}

/** An app of one entry that has `lib`, the exports of one traced module. */
export function appWithLibrary(t, library, code, config, packages) {
  const files = /^\s*export /m.test(library)
    ? { 'app.mjs': `import * as lib from './src/lib.mjs'\n${code}`, 'src/lib.mjs': library }
    : { 'app.cjs': `const lib = require('./src/lib.cjs');\n${code}`, 'src/lib.cjs': library }
  return new App(t, files, config, packages)
}

/** The demo shop, in a folder of its own. */
export function shop(t, entry, config, packages = []) {
  const app = new App(t, { [entry]: '' }, {}, ['express', ...packages])
  fs.cpSync(path.join(project, 'fixtures/shop'), app.dir, { recursive: true })
  if (config) app.configure({ exclude: ['src/server.mjs'], ...config })
  return app
}
