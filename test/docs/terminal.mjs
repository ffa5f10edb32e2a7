// Plays the reader of a page: takes the commands from its code blocks, and runs them in a copy of the folder that they name.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import path from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { App, project, until } from '../support/app.mjs'

const SHOWN_ORIGIN = 'http://127.0.0.1:3000'
const SHOWN_PID = '4312'
/** The page shows the usual case, in which `sample` draws none of its few requests. */
const NO_DRAWS = 'Math.random = () => 0.5'

/** Each `$ command` in the code blocks of some Markdown, with the output shown beneath it. */
export function stepsIn(markdown) {
  return [...markdown.matchAll(/^```\w*\n(\$ [\s\S]*?)^```/gm)]
    .flatMap(([, block]) => block.split(/^\$ /m).slice(1))
    .map((step) => step.split('\n'))
    .map(([command, ...lines]) => ({ command, shown: lines.join('\n') }))
}

const wordsOf = (command) => command.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ''))
const printedBy = ({ stdout, stderr }) => stdout + stderr

export class Terminal {
  #app
  #server
  #origin
  #shownFolder
  #linesHeard = 0

  constructor(t) {
    this.#app = new App(t, { 'no-draws.cjs': NO_DRAWS }, null, ['express', 'js-yaml'])
  }

  /** Gives what the command printed, with the page's port, folder and pid in place of the real ones. */
  async run(command) {
    const printed = await this.#run(wordsOf(this.#withRealNames(command)))
    if (!this.#server) return printed
    const pid = new RegExp(`\\b${this.#server.child.pid}\\b`, 'g')
    return printed
      .replaceAll(this.#origin, SHOWN_ORIGIN)
      .replaceAll(this.#app.dir, this.#shownFolder)
      .replace(pid, SHOWN_PID)
  }

  #withRealNames(command) {
    return this.#server
      ? command.replace(SHOWN_PID, this.#server.child.pid).replace(SHOWN_ORIGIN, this.#origin)
      : command
  }

  #run(words) {
    const firstWord = words.findIndex((word) => !/^[A-Z_]+=/.test(word))
    const env = Object.fromEntries(words.slice(0, firstWord).map((word) => word.split('=')))
    const [program, ...args] = words.slice(firstWord)
    if (program === 'cd') return this.#enter(args[0])
    if (program === 'cp') return this.#copy(...args)
    if (program === 'cat') return this.#app.read(args[0])
    if (program === 'sleep') return sleep(1000 * args[0], '')
    if (program === 'curl') return this.#curl(args)
    if (program === '#' && args.includes('Ctrl-C')) return this.#interrupt()
    if (program === '#' && args.includes('says:')) return this.#serverSays()
    if (program === 'node') return this.#node(['--require', './no-draws.cjs', ...args], env)
    assert.deepEqual([program, args[0]], ['npx', 'tracer'], 'this test does not know the command')
    return this.#node([path.join(project, 'dist/cli/main.js'), ...args.slice(1)], env)
  }

  /** It leaves out the traces of anyone who has followed the page in this clone. */
  #enter(folder) {
    this.#shownFolder = `/srv/tracer/${folder}`
    const filter = (file) => !file.endsWith('.jsonl')
    fs.cpSync(path.join(project, folder), this.#app.dir, { recursive: true, filter })
    return ''
  }

  #copy(from, to) {
    this.#app.write({ [to]: this.#app.read(from) })
    return ''
  }

  /** A command with a `PORT` is a server, which runs on, at any free port. */
  async #node(args, env) {
    const started = this.#app.start(args, { env: { ...env, PORT: '0', TMPDIR: this.#app.dir } })
    if (!env.PORT) return printedBy(await started.ended)
    this.#server = started
    this.#origin = (await until(() => started.output.stdout, 'the server', 3000)).trim()
    return printedBy(started.output)
  }

  /** Once the server has answered this, it has dealt with what came before, however busy the machine is. */
  async #catchUp() {
    await (await fetch(`${this.#origin}/nothing`)).text()
  }

  async #curl(args) {
    const controller = new AbortController()
    const url = args.find((arg) => arg.startsWith(this.#origin))
    const body = fetch(url, { signal: controller.signal })
      .then((response) => response.text())
      .catch(() => '')
    if (args.includes('--max-time')) {
      await this.#catchUp()
      await sleep(1000 * args[args.indexOf('--max-time') + 1])
      controller.abort()
    }
    const printed = args.includes('&') ? '' : await body
    await this.#catchUp()
    return args.includes('/dev/null') ? '' : printed
  }

  /** The server's next line on stderr. */
  async #serverSays() {
    const line = await until(() => this.#server.output.stderr.match(/.*\n/g)?.[this.#linesHeard], 'a line')
    this.#linesHeard++
    return line
  }

  async #interrupt() {
    this.#server.child.kill('SIGINT')
    await this.#server.ended
    return ''
  }
}
