// Usage: npm run bench -- [group...] [--node 20 --node 24] [--rounds 5] [--only TEXT]
// A Node is a major version, which is installed from npm if this is not it, or the path of a binary.

import { execFileSync } from 'node:child_process'
import os from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { installed } from '../support/packages.mjs'
import { Bench } from './bench.mjs'

const GROUPS = [
  'calls',
  'packages',
  'startup',
  'rewriting',
  'server',
  'production',
  'queries',
  'changing',
  'editing',
  'values',
  'memory',
  'leaks',
  'report',
]
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    node: { type: 'string', multiple: true, default: ['20', '24'] },
    rounds: { type: 'string', default: '5' },
    only: { type: 'string', default: '' },
  },
})

function binaryOf(node) {
  if (!/^\d+$/.test(node)) return node
  if (process.versions.node.startsWith(`${node}.`)) return process.execPath
  return join(installed(`node-${process.platform}-${process.arch}`, node), 'bin/node')
}

const unknown = positionals.find((group) => !GROUPS.includes(group))
if (unknown) throw new Error(`there is no group ${unknown}; the groups are ${GROUPS.join(', ')}`)
console.log(`${os.cpus()[0].model}, ${os.availableParallelism()} cores, ${os.type()}`)
for (const node of values.node.map(binaryOf)) {
  console.log(`\nNode ${execFileSync(node, ['-v']).toString().trim()}`)
  for (const group of positionals.length > 0 ? positionals : GROUPS) {
    const bench = new Bench(node, Number(values.rounds), values.only)
    try {
      await (await import(`./${group}.mjs`)).default(bench)
    } finally {
      bench.clean()
    }
  }
}
