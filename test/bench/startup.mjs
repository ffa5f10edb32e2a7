import { rmSync } from 'node:fs'
import { EVERYTHING, MODES } from './modes.mjs'

function writeModules(bench, count) {
  const numbers = Array.from({ length: count }, (_, n) => n)
  for (const n of numbers) {
    const head = n === 0 ? 'const base = () => 0' : "import { f0 as base } from './0.mjs'"
    bench.write(
      `src/${count}/${n}.mjs`,
      `${head}\nexport function f${n}(a) { return base() + a }\nexport class C${n} { m() {} }\n`,
    )
  }
  bench.write(`modules-${count}.mjs`, numbers.map((n) => `import './src/${count}/${n}.mjs'\n`).join(''))
}

export default function startup(bench) {
  bench.write('lodash.mjs', "import { chunk } from 'lodash-es'\nchunk([1, 2], 1)")
  bench.write('small.mjs', "import { add } from './src/add.mjs'\nadd(1, 2)")
  bench.write('src/add.mjs', 'export function add(a, b) { return a + b }')
  for (const count of [500, 5000]) writeModules(bench, count)
  function timed(start, entry, modules = 1) {
    // The first run fills the cache.
    bench.run(start, entry)
    return () => bench.run(start, entry).ms / modules
  }
  function cold(start, entry) {
    return () => {
      rmSync(`${bench.dir}/cold`, { recursive: true, force: true })
      return bench.run({ ...start, env: { ...start.env, TRACER_CACHE: 'cold' } }, entry).ms
    }
  }
  const plain = (selected) => ({ flags: ['--import', './plain-hooks.mjs'], env: { SELECTED: selected } })
  const traced = (selected, more) => bench.traced({ ...MODES.summary, ...more, include: [selected] }, '--import')
  const five = (name, entry, selected) => ({
    [`${name} untraced`]: timed({}, entry),
    [`${name} plain hooks`]: timed(plain(selected), entry),
    [`${name} wrappers`]: timed(traced(selected), entry),
    [name]: timed(traced(selected, EVERYTHING), entry),
    [`${name} cold`]: cold(traced(selected, EVERYTHING), entry),
  })
  bench.compare(
    'ms from start to exit',
    { ...five('lodash-es', 'lodash.mjs', 'lodash-es'), ...five('one module', 'small.mjs', 'src') },
    [
      ['lodash-es', 'lodash-es untraced', 1.4],
      ['lodash-es cold', 'lodash-es untraced'],
      ['lodash-es wrappers', 'lodash-es plain hooks', 1],
      ['one module', 'one module untraced', 1.5],
      ['one module cold', 'one module untraced'],
      ['one module wrappers', 'one module plain hooks', 1],
    ],
  )
  const subjects = Object.fromEntries(
    [500, 5000].map((count) => [`${count} modules`, timed(traced('src'), `modules-${count}.mjs`, count)]),
  )
  bench.compare('ms of start-up for each module', subjects, [['5000 modules', '500 modules', 1]])
}
