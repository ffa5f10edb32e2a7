import { MODES, writeFunctions } from './modes.mjs'

export default function calls(bench) {
  writeFunctions(bench)
  const timed =
    (kind, start, peer = 'none') =>
    () =>
      Number(bench.run(start, 'calls.cjs', kind, peer).stdout)
  const modes = Object.entries(MODES).map(([name, config]) => [name, timed('sync', bench.traced(config))])
  bench.compare(
    'ns a call',
    {
      untraced: timed('sync', {}),
      ...{
        shimmer: timed('sync', {}, 'shimmer'),
        span: timed('sync', {}, 'span'),
        njsTrace: timed('sync', {}, 'njstrace'),
      },
      ...Object.fromEntries(modes),
      'calling recorder without values': timed('calling', bench.traced(MODES['recorder without values'])),
      'probed summary': timed('sync', bench.traced({ ...MODES.summary, deep: true })),
      'calling jsonl': timed('calling', bench.traced(MODES.jsonl)),
      'awaiting span': timed('awaiting', {}, 'span'),
      'awaiting summary': timed('awaiting', bench.traced(MODES.summary)),
      'async span': timed('async', {}, 'span'),
      'async summary': timed('async', bench.traced(MODES.summary)),
      'promise span': timed('promise', {}, 'span'),
      'promise summary': timed('promise', bench.traced(MODES.summary)),
    },
    [
      ['off', 'untraced'],
      ['off', 'shimmer', 0.15],
      ['summary', 'shimmer', 1.6],
      ['probed summary', 'shimmer', 1.6],
      ['recorder without values', 'span', 0.15],
      ['recorder', 'span'],
      ['jsonl', 'span', 0.5],
      ['jsonl', 'njsTrace', 0.1],
      ['async summary', 'async span', 0.3],
      ['calling recorder without values', 'span', 0.15],
      ['calling jsonl', 'span', 0.5],
      ['awaiting summary', 'awaiting span', 0.3],
      ['promise summary', 'promise span'],
    ],
  )
}
