// Istanbul places its counters in the TypeScript itself, so no source map is needed. Each then becomes a call to the recorder.
import fs from 'node:fs'
import path from 'node:path'
import babel from '@babel/core'
import { programVisitor } from 'istanbul-lib-instrument'
import { recorder } from './recorder.mjs'

const PREAMBLE = /^function cov_\w+\(\) \{$.*?^cov_\w+\(\);$/ms
const COUNTER = /\bcov_\w+\(\)\.([sfb](?:\[\d+\])+)\+\+/g
/** How the source starts a worker from the text of a function. */
const AS_TEXT = /\(\$\{(\w+)\}\)\(require[,)]/g

const isMeasured = (name) => /(?<!\.d)\.m?ts$/.test(name) && !name.startsWith(path.join('viewer', 'page', path.sep))

/** An ES module would load the shared recorder through the hooks that it serves, and the viewer's page cannot load it. */
const standsAlone = (name) => name.endsWith('.mts') || name === path.join('values', 'duration.ts')

function withCounters(text, name) {
  let data
  function plugin({ types }) {
    const { enter, exit } = programVisitor(types, name)
    const keepData = (program) => {
      data = exit(program).fileCoverage
    }
    return { visitor: { Program: { enter, exit: keepData } } }
  }
  // Istanbul's own instrumenter would drop the parentheses in `(count as number)++`.
  const parserOpts = { plugins: ['typescript'], createParenthesizedExpressions: true }
  const options = { configFile: false, babelrc: false, compact: false, comments: false, parserOpts, plugins: [plugin] }
  return { counted: babel.transformSync(text, options).code, data }
}

/** Rewrites the files in `source`. Gives a function that reads Istanbul's data for each, by what has run until then. */
export function instrument(source, hitsFile) {
  const counters = []
  const files = fs
    .readdirSync(source, { recursive: true })
    .filter(isMeasured)
    .map((name) => {
      const { counted, data } = withCounters(fs.readFileSync(path.join(source, name), 'utf8'), name)
      const code = counted.replace(COUNTER, (_, place) => `__hit(${counters.push({ data, place }) - 1})`)
      return { name, data, code }
    })

  const ownRecorder = `(${recorder})(${JSON.stringify(hitsFile)}, ${counters.length})`
  const threads = files.flatMap(({ code }) => [...code.matchAll(AS_TEXT)].map(([, name]) => name))
  const threadStart = new RegExp(`^export function (${threads.join('|')})\\(.*?\\): [^\\n]*\\{$`, 'gms')
  for (const { name, code } of files.filter(({ code }) => code.includes('__hit('))) {
    const shared = path.posix.join('../'.repeat(name.split(path.sep).length - 1), 'recorder')
    const preamble = standsAlone(name)
      ? `const __hit = ${ownRecorder};`
      : `import { hit as __shared } from './${shared}'; const __hit = __shared;`
    const text = code
      .replace(PREAMBLE, () => preamble)
      .replace(threadStart, (start) => `${start} const __hit = ${ownRecorder};`)
      .replace(/^(#!.*\n)?/, '$&// @ts-nocheck\n')
    fs.writeFileSync(path.join(source, name), text)
  }
  fs.writeFileSync(path.join(source, 'recorder.ts'), `// @ts-nocheck\nexport const hit = ${ownRecorder}`)
  fs.writeFileSync(hitsFile, new Uint8Array(counters.length))

  return () => {
    for (const [index, hit] of fs.readFileSync(hitsFile).entries()) {
      const { data, place } = counters[index]
      const [kind, id, branch] = place.match(/\w+/g)
      if (kind === 'b') data.b[id][branch] = hit
      else data[kind][id] = hit
    }
    return files.map(({ data }) => data)
  }
}
