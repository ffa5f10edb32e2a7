import { spawn, spawnSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'

export const project = path.resolve(import.meta.dirname, '../..')

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]
const figure = (value) => (value >= 1000 ? value.toFixed(0) : value.toPrecision(3))
const withSpread = (values) =>
  `${figure(median(values))} (${figure(Math.min(...values))} to ${figure(Math.max(...values))})`

/** A scratch folder with the workloads in it, and the means to run and compare them. */
export class Bench {
  #configs = 0

  constructor(node, rounds, only) {
    Object.assign(this, { node, rounds, only })
    this.dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'tracer-bench-')))
    fs.cpSync(path.join(import.meta.dirname, 'workloads'), this.dir, { recursive: true })
    fs.symlinkSync(path.join(project, 'node_modules'), path.join(this.dir, 'node_modules'))
  }

  write(name, text) {
    fs.mkdirSync(path.dirname(path.join(this.dir, name)), { recursive: true })
    fs.writeFileSync(path.join(this.dir, name), text)
  }

  /** How to start a process under the tracer with this config. */
  traced(config, flag = '--require') {
    const file = `config-${this.#configs++}.json`
    this.write(file, JSON.stringify({ include: ['src/**'], ...config }))
    return { flags: [flag, path.join(project, 'register.cjs')], env: { TRACER_CONFIG: file, TRACER_CACHE: 'cache' } }
  }

  /** Runs a fresh process, and gives what it printed and how long it took. What it wrote to `out/` is deleted. */
  run({ flags = [], env, maySay = false }, ...args) {
    fs.mkdirSync(path.join(this.dir, 'out'), { recursive: true })
    const start = performance.now()
    const { stdout, stderr, status } = spawnSync(this.node, [...flags, ...args], {
      cwd: this.dir,
      env: { PATH: process.env.PATH, ...env },
      encoding: 'utf8',
      maxBuffer: 2 ** 29,
    })
    const ms = performance.now() - start
    fs.rmSync(path.join(this.dir, 'out'), { recursive: true })
    // A message would mean that the tracer did less than was asked of it.
    if (status !== 0 || (!maySay && /^tracer:/m.test(stderr))) throw new Error(`${args.join(' ')} failed: ${stderr}`)
    return { stdout, ms }
  }

  start({ flags = [], env }, ...args) {
    return spawn(this.node, [...flags, ...args], {
      cwd: this.dir,
      env: { PATH: process.env.PATH, ...env },
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    })
  }

  /** Measures each subject once a round, in turn. `ratios` lists `[subject, baseline, most allowed]`. */
  compare(title, subjects, ratios) {
    const wanted = ratios.filter(([subject]) => subject.includes(this.only))
    const names = Object.keys(subjects).filter((name) => wanted.some((pair) => pair.includes(name)))
    const samples = Object.fromEntries(names.map((name) => [name, []]))
    for (let round = 0; round < this.rounds; round++) for (const name of names) samples[name].push(subjects[name]())
    if (names.length > 0) this.report(title, samples, wanted)
  }

  /** A ratio is taken within each round, so that the machine's drift cancels out. */
  report(title, samples, ratios) {
    console.log(`\n  ${title}: median (range)`)
    for (const [name, values] of Object.entries(samples)) console.log(`    ${name.padEnd(32)}${withSpread(values)}`)
    for (const [subject, baseline, most] of ratios) {
      const values = samples[subject].map((value, round) => value / samples[baseline][round])
      const verdict = most === undefined ? '' : `${median(values) <= most ? 'within' : 'OVER'} ${most}`
      console.log(`    ${`${subject} / ${baseline}`.padEnd(58)}${withSpread(values).padEnd(28)}${verdict}`)
    }
  }

  clean() {
    fs.rmSync(this.dir, { recursive: true })
  }
}
