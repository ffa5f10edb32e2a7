import { EVERYTHING, MODES } from './modes.mjs'

/** Packages that are all CPU, traced whole. */
export default function packages(bench) {
  const timed = (entry, start) => () => Number(bench.run({ ...start, maySay: true }, entry).stdout)
  const traced = (entry, name, config) => timed(entry, bench.traced({ ...config, ...EVERYTHING, include: [name] }))
  bench.compare(
    'ms for acorn to parse itself',
    {
      acorn: timed('parse.cjs', {}),
      'acorn dormant': traced('parse.cjs', 'acorn', MODES.off),
      'acorn dormant, with locals': traced('parse.cjs', 'acorn', { ...MODES.off, capture: { locals: true } }),
      'acorn on a budget': traced('parse.cjs', 'acorn', { ...MODES.summary, budget: 0.05 }),
    },
    [
      ['acorn dormant', 'acorn', 1.2],
      ['acorn dormant, with locals', 'acorn dormant', 1.1],
      ['acorn on a budget', 'acorn', 1.5],
    ],
  )
  bench.compare(
    'ms for js-yaml to load a document',
    {
      'js-yaml': timed('yaml.cjs', {}),
      'js-yaml summary': traced('yaml.cjs', 'js-yaml', MODES.summary),
      'js-yaml recorder': traced('yaml.cjs', 'js-yaml', MODES.recorder),
    },
    [
      ['js-yaml summary', 'js-yaml'],
      ['js-yaml recorder', 'js-yaml'],
    ],
  )
}
