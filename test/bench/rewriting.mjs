import fs from 'node:fs'
import { parse } from 'acorn'
import { installed } from '../support/packages.mjs'
import { project } from './bench.mjs'

/** The first tenth of the statements of the closure that holds the compiler. */
function tenthOf(source) {
  const { body } = parse(source, { ecmaVersion: 'latest' })
  const statements = body.find(({ end, start }) => end - start > source.length / 2).expression.callee.body.body
  return `(() => {${source.slice(statements[0].start, statements.find(({ end }) => end > source.length / 10).end)}})()`
}

/** Puts probes into TypeScript's own compiler, and into a tenth of it. */
export default function rewriting(bench) {
  const source = fs.readFileSync(`${installed('typescript', '5.9.3')}/lib/typescript.js`, 'utf8')
  const texts = { whole: source, tenth: tenthOf(source) }
  for (const [name, text] of Object.entries(texts)) bench.write(`${name}.txt`, text)
  for (const [column, title] of ['ms to rewrite a MB', 'MB of memory to rewrite a MB'].entries()) {
    const measure = (name) => () =>
      bench.run({}, 'rewrite.cjs', project, `${name}.txt`).stdout.split(' ')[column] / (texts[name].length / 1e6)
    bench.compare(title, { whole: measure('whole'), tenth: measure('tenth') }, [['whole', 'tenth', 1.2]])
  }
}
