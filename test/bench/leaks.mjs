// What the search for leaks adds to `tracer run`.
import path from 'node:path'
import { project } from './bench.mjs'

export default function leaks(bench) {
  // Two runs of one app differ by as much as is to be measured.
  bench.rounds *= 5
  // The heap is not watched under the permission model, and nothing else minds one that allows all.
  bench.write('unwatched.cjs', 'process.permission = { has: () => true }')
  bench.write('watched.cjs', '')
  bench.write('short.cjs', 'function add(a, b) { return a + b }\nadd(1, 2)')
  function cpuOf(preload, app) {
    const script = `NODE_OPTIONS="--require ./${preload}.cjs $NODE_OPTIONS" "$0" ${app}; times`
    const command = [path.join(project, 'dist/cli/main.js'), 'run', '--out', 'out/trace.jsonl', '--', 'bash', '-c']
    function measure() {
      const { stdout } = bench.run({ maySay: true, env: { TRACER_CACHE: 'cache' } }, ...command, script, bench.node)
      const [user, system] = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2).map(([, m, s]) => 60 * m + Number(s))
      return 1000 * (user + system)
    }
    return measure
  }
  // The first run fills the cache.
  cpuOf('watched', 'short.cjs')()
  const apps = { 'short script': 'short.cjs', 'much garbage': 'jobs.cjs', 'a leak': 'jobs.cjs leak' }
  const subjects = Object.entries(apps).flatMap(([name, app]) => [
    [name, cpuOf('watched', app)],
    [`${name} unwatched`, cpuOf('unwatched', app)],
  ])
  bench.compare(
    "ms of the app's CPU time under tracer run",
    Object.fromEntries(subjects),
    Object.keys(apps).map((name) => [name, `${name} unwatched`, 1.1]),
  )
}
