import fs from 'node:fs'
import { project } from './bench.mjs'
import { cpuPerRequest } from './bursts.mjs'
import { EVERYTHING, MODES, writeFunctions } from './modes.mjs'

const EDITABLE = { ...MODES.off, editable: true }

async function dormantServer(bench) {
  fs.cpSync(`${project}/fixtures/shop/src`, `${bench.dir}/src`, { recursive: true })
  const traced = (config) => bench.traced({ ...config, ...EVERYTHING, exclude: ['src/server.mjs'] })
  const starts = { untraced: {}, deep: traced(MODES.off), editable: traced(EDITABLE) }
  const samples = await cpuPerRequest(bench, starts, { entry: 'serve.mjs' })
  bench.report('µs of CPU a request, in the dormant Express shop', samples, [
    ['deep', 'untraced'],
    ['editable', 'untraced', 1.08],
  ])
}

function advisedCall(bench) {
  writeFunctions(bench)
  bench.write('pass.cjs', "module.exports = ({ around }) => around('src/*', (call, proceed) => proceed())")
  const timed = (start) => () => Number(bench.run(start, 'calls.cjs', 'sync', 'none').stdout)
  const advised = { ...MODES.off, plugins: ['./pass.cjs'] }
  bench.compare(
    'ns a call, with recording off',
    {
      untraced: timed({}),
      editable: timed(bench.traced(EDITABLE)),
      'advised wrapper': timed(bench.traced(advised)),
      'advised under deep': timed(bench.traced({ ...advised, deep: true })),
    },
    [
      ['editable', 'untraced'],
      ['advised wrapper', 'untraced'],
      ['advised under deep', 'untraced'],
    ],
  )
}

function keptAlive(bench) {
  const bytes = (start) => () => Number(bench.run(start, '--expose-gc', 'closures.cjs').stdout)
  bench.compare(
    'bytes of heap for a closure, made beside 1 KB that it does not use',
    {
      untraced: bytes({}),
      deep: bytes(bench.traced({ ...MODES.off, deep: true })),
      editable: bytes(bench.traced(EDITABLE)),
    },
    [
      ['deep', 'untraced'],
      ['editable', 'untraced'],
    ],
  )
}

export default async function changing(bench) {
  await dormantServer(bench)
  advisedCall(bench)
  keptAlive(bench)
}
