import fs from 'node:fs'
import { project } from './bench.mjs'

const RECORDS = 1e6

/** The shop's trace, repeated under new ids and times. */
function writeTrace(file) {
  const text = fs.readFileSync(`${project}/fixtures/traces/version-1.jsonl`, 'utf8')
  const records = text.trim().split('\n').map(JSON.parse)
  const descriptor = fs.openSync(file, 'w')
  for (let base = 0; base < RECORDS; base += records.length) {
    const copy = ({ id, parent, start, ...rest }) =>
      JSON.stringify({ ...rest, id: id + base, parent: parent && parent + base, start: start + 10 * base })
    fs.writeSync(descriptor, `${records.map(copy).join('\n')}\n`)
  }
  fs.closeSync(descriptor)
}

export default function report(bench) {
  writeTrace(`${bench.dir}/large.jsonl`)
  const commands = {
    'report --tree': ['report', '--tree'],
    'report --where': ['report', '--where', 'args.0=tea'],
    explain: ['explain'],
    diff: ['diff', 'large.jsonl'],
  }
  const megabytes = {}
  const timed = ([name, args]) => [
    name,
    () => {
      const how = { flags: ['--require', './peak-memory.cjs'], maySay: true }
      const { stdout, ms } = bench.run(how, `${project}/dist/cli/main.js`, ...args, 'large.jsonl')
      megabytes[name] = Math.max(megabytes[name] ?? 0, Math.round(stdout.slice(-30).trim().split('\n').at(-1) / 1024))
      return ms / 1000
    },
  ]
  const ratios = ['report --where', 'explain', 'diff'].map((name) => [name, 'report --tree', 2])
  bench.compare('Seconds for a million records', Object.fromEntries(Object.entries(commands).map(timed)), ratios)
  for (const [name, size] of Object.entries(megabytes)) console.log(`    ${name}: ${size} MB at most`)
}
