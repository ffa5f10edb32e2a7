// Fresh projects of real tools. The tools and a packed tracer are installed once, in a folder above the projects.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { App, project, until } from './app.mjs'
import { freePort } from './servers.mjs'

export const tools = path.join(fs.realpathSync(os.tmpdir()), 'tracer-tools')
export const bin = (name) => path.join(tools, 'node_modules/.bin', name)
export const tarball = path.join(tools, 'tracer.tgz')

export function installTools() {
  const npm = (cwd, ...args) => execFileSync('npm', [...args, '--silent'], { cwd, encoding: 'utf8' }).trim()
  fs.mkdirSync(tools, { recursive: true })
  fs.renameSync(path.join(tools, npm(project, 'pack', '--ignore-scripts', '--pack-destination', tools)), tarball)
  fs.copyFileSync(path.join(project, 'test/ci/tools/package.json'), path.join(tools, 'package.json'))
  fs.rmSync(path.join(tools, 'node_modules/tracer'), { recursive: true, force: true })
  npm(tools, 'install', '--no-package-lock', '--no-save', '--legacy-peer-deps', '--prefer-offline', tarball)
}

/** Line 3 has the function that every test looks for. */
export const PRICES = `interface Line { amount: number }
const wait = (ms: number) => new Promise<void>((done) => { setTimeout(done, ms) })
export async function quote(lines: Line[], apiKey: string): Promise<number> {
  const fetchRate = async (): Promise<number> => { await wait(40); return 2 }
  return (await fetchRate()) * lines[0].amount
}`
export const QUOTE = "quote([{ amount: 21 }], 'made-up-7')"

export class Project extends App {
  constructor(t, files) {
    super(t, { 'src/prices.ts': PRICES, ...files }, null, [], tools)
  }

  get env() {
    const PATH = [path.dirname(process.execPath), path.dirname(bin('x')), process.env.PATH].join(path.delimiter)
    return { PATH, NEXT_TELEMETRY_DISABLED: '1', NO_COLOR: '1' }
  }

  /** Runs a command that has to succeed. */
  async sh(line, env) {
    const result = await this.node(['-c', line], { command: 'sh', env: { ...this.env, ...env }, timeout: 400_000 })
    assert.equal(result.exit, 0, result.stderr + result.stdout)
    return result
  }

  /** Starts a server, with `$PORT` in its command, and gives a function that fetches text from it. */
  async serve(line) {
    const env = { ...this.env, PORT: await freePort(), HOST: '127.0.0.1' }
    const { child, output, stop } = this.start(['-c', line], { command: 'sh', env, timeout: 400_000 })
    const get = (url, options) => fetch(`http://127.0.0.1:${env.PORT}${url}`, options).then((reply) => reply.text())
    await until(
      () =>
        get('/favicon.ico').then(
          () => true,
          () => assert.equal(child.exitCode, null, output.stderr),
        ),
      'the server',
      6000,
    )
    return Object.assign(get, { stop, output })
  }

  /** `quote` is seen by its source, whole, and no function is that its author did not write. */
  async assertSeen(others = []) {
    await until(() => this.named('quote').length > 0, 'the call of quote')
    const [[quote], [rate]] = [this.named('quote'), this.named('quote.fetchRate')]
    const { line, params } = this.functions().find(({ name }) => name === 'quote')
    assert.deepEqual(
      [quote.module, line, params, quote.args[1], quote.result, rate.parent, rate.ms > 30],
      ['src/prices.ts', 3, ['lines', 'apiKey'], '[redacted]', 42, quote.id, true],
    )
    const own = ['quote', 'quote.fetchRate', 'wait', 'wait.Promise()'].map((name) => `src/prices.ts#${name}`)
    const functions = this.ids().filter((id) => !id.startsWith('node:http#'))
    assert.deepEqual([...new Set(functions)].sort(), [...own, ...others].sort())
  }
}
