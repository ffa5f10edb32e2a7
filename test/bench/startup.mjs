import { MODES } from './modes.mjs'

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
  const timed =
    (start, entry, modules = 1) =>
    () =>
      bench.run(start, entry).ms / modules
  const plain = (selected) => ({ flags: ['--import', './plain-hooks.mjs'], env: { SELECTED: selected } })
  const traced = (selected) => bench.traced({ ...MODES.summary, include: [selected] }, '--import')
  const three = (name, entry, selected) => ({
    [`${name} untraced`]: timed({}, entry),
    [`${name} plain hooks`]: timed(plain(selected), entry),
    [name]: timed(traced(selected), entry),
  })
  bench.compare(
    'ms from start to exit',
    { ...three('lodash-es', 'lodash.mjs', 'lodash-es'), ...three('one module', 'small.mjs', 'src') },
    [
      ['lodash-es', 'lodash-es plain hooks', 1],
      ['lodash-es', 'lodash-es untraced'],
      ['one module', 'one module plain hooks', 1.15],
      ['one module', 'one module untraced'],
    ],
  )
  const subjects = Object.fromEntries(
    [500, 5000].map((count) => [`${count} modules`, timed(traced('src'), `modules-${count}.mjs`, count)]),
  )
  bench.compare('ms of start-up for each module', subjects, [['5000 modules', '500 modules', 1]])
}
