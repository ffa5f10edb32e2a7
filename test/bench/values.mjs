import fs from 'node:fs'
import { createRequire } from 'node:module'
import { createInstrumenter } from 'istanbul-lib-instrument'
import { MODES } from './modes.mjs'

/** What the facts about wrong values cost, with acorn parsing its own source. */
export default function values(bench) {
  const source = fs.readFileSync(createRequire(import.meta.url).resolve('acorn'), 'utf8')
  const counted = createInstrumenter({ esModules: false }).instrumentSync(source, 'acorn.js')
  bench.write('src/acorn.cjs', source)
  bench.write('counted.cjs', counted)
  const timed =
    (start, entry, ...args) =>
    () =>
      Number(bench.run({ ...start, maySay: true }, entry, ...args).stdout)
  const parse = (config, fewestParses = 1) =>
    timed(bench.traced({ deep: true, ...config }), 'parse-part.cjs', './src/acorn.cjs', `${fewestParses}`)
  const changes = { capture: { changes: true } }
  const folded = { ...MODES.jsonl, fold: true }
  bench.compare(
    'ms for acorn to parse 20 KB',
    {
      untraced: timed({}, 'parse-part.cjs', './src/acorn.cjs'),
      istanbul: timed({}, 'parse-part.cjs', './counted.cjs'),
      dormant: parse(MODES.off),
      'dormant, with changes': parse({ ...MODES.off, ...changes }),
      'dormant, with lines': parse({ ...MODES.off, lines: true }),
      jsonl: parse(MODES.jsonl),
      'jsonl, with changes': parse({ ...MODES.jsonl, ...changes }),
      'jsonl, with lines': parse({ ...MODES.jsonl, lines: true }),
      // The first parses are what gets the functions folded, and may take all the time that the others have.
      folded: parse(folded, 50),
      'folded, with changes': parse({ ...folded, ...changes }, 50),
    },
    [
      ['istanbul', 'untraced'],
      ['dormant, with changes', 'dormant'],
      ['dormant, with lines', 'dormant'],
      ['jsonl, with changes', 'jsonl'],
      ['jsonl, with lines', 'jsonl'],
      ['folded, with changes', 'folded'],
    ],
  )

  const loop = fs.readFileSync(new URL('workloads/src/loop.cjs', import.meta.url), 'utf8')
  bench.write('counted-loop.cjs', createInstrumenter({ esModules: false }).instrumentSync(loop, 'loop.js'))
  bench.compare(
    'ns for a round of a loop of three statements, in one recorded call',
    {
      loop: timed({}, 'loop.cjs', './src/loop.cjs'),
      'loop under istanbul': timed({}, 'loop.cjs', './counted-loop.cjs'),
      'loop with lines': timed(bench.traced({ ...MODES.jsonl, lines: true }), 'loop.cjs', './src/loop.cjs'),
    },
    [
      ['loop under istanbul', 'loop'],
      ['loop with lines', 'loop under istanbul'],
    ],
  )
}
