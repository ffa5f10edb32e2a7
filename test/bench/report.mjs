import fs from 'node:fs'
import { project } from './bench.mjs'

/** The demo's trace, repeated under new ids until it fills a gigabyte. */
export default function report(bench) {
  const records = fs
    .readFileSync(`${project}/fixtures/traces/version-1.jsonl`, 'utf8')
    .trim()
    .split('\n')
    .map(JSON.parse)
  const descriptor = fs.openSync(`${bench.dir}/large.jsonl`, 'w')
  for (let base = 0, size = 0; size < 2 ** 30; base += records.length) {
    const copies = records.map((record) => ({
      ...record,
      id: record.id + base,
      parent: record.parent && record.parent + base,
    }))
    size += fs.writeSync(descriptor, copies.map((record) => `${JSON.stringify(record)}\n`).join(''))
  }
  fs.closeSync(descriptor)
  const { stdout, ms } = bench.run(
    { flags: ['--require', './peak-memory.cjs'] },
    `${project}/dist/cli/main.js`,
    'report',
    'large.jsonl',
  )
  console.log(
    `\n  tracer report on 1 GB: ${(ms / 1000).toFixed(0)} s, ${(stdout.trim().split('\n').at(-1) / 1024).toFixed(0)} MB at most`,
  )
}
