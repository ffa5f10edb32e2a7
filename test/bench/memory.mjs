import { EVERYTHING, MODES, PRODUCTION, SAMPLED, writeFunctions } from './modes.mjs'

const NOWHERE = '/dev/null'
const ALL_MODES = {
  ...MODES,
  jsonl: { outputs: [{ type: 'jsonl', file: NOWHERE }] },
  tree: { outputs: [{ type: 'tree', file: NOWHERE }] },
  'filtered tree': { outputs: [{ type: 'tree', errorsOnly: true }] },
  chrome: { outputs: [{ type: 'chrome', file: 'out/trace.json', slowerThan: 1000 }] },
  prometheus: { outputs: [{ type: 'prometheus', port: 0 }] },
  otel: { outputs: [{ type: 'otel' }] },
  control: { control: 'observe', outputs: [] },
}

export default function memory(bench) {
  writeFunctions(bench)
  function growth(start, ...args) {
    const { stdout } = bench.run(start, '--expose-gc', ...args)
    const [early, late] = stdout.split('\n').map((bytes) => bytes / 2 ** 20)
    return `${early.toFixed(1).padStart(6)}${late.toFixed(1).padStart(6)}  x ${(late / early).toFixed(2)}`
  }
  console.log(
    '\n  MB of heap after garbage collection: 1 and 10 million calls | a chain of 100,000 and 1 million async calls',
  )
  for (const [name, config] of Object.entries(ALL_MODES).filter(([name]) => name.includes(bench.only))) {
    const start = bench.traced(config)
    console.log(
      `    ${name.padEnd(26)}${growth(start, 'heap.cjs', 'loop', '1e7')}  |${growth(start, 'heap.cjs', 'chain', '1e6')}`,
    )
  }
  console.log('\n  The same, with deep and http: 100,000 and 1 million requests, each with a closure and 10 calls')
  for (const [name, config] of Object.entries({ 'requests sampled': SAMPLED, 'requests recorder': MODES.recorder }))
    if (name.includes(bench.only))
      console.log(`    ${name.padEnd(26)}${growth(bench.traced({ ...config, ...EVERYTHING }), 'requests.cjs')}`)
  console.log('\n  The same, as in production, where one request in ten fails')
  if ('requests failing'.includes(bench.only))
    console.log(
      `    ${'requests failing'.padEnd(26)}${growth({ ...bench.traced(PRODUCTION), maySay: true }, 'requests.cjs', './src/failing.cjs')}`,
    )
}
