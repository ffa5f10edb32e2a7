// Joins the preload into one file. It starts sooner, and needs neither `require.cache` nor a free file descriptor for the
// parts that it runs later. Libraries stay outside and load when they are needed. shimmer goes in, as every start needs it.
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { parse } from 'acorn'
import { build, transformSync } from 'esbuild'

/**
 * In a module that may run later, esbuild declares every top-level name apart from its value, and V8 then looks each up and
 * checks it wherever it is used. In CommonJS they stay constants, which V8 builds into optimised code. No two files import
 * each other, so imports can be constants too.
 */
function asCommonjs(file) {
  const { code } = transformSync(readFileSync(file), { loader: 'ts', sourcefile: file })
  const exported = []
  const statements = parse(code, { ecmaVersion: 'latest', sourceType: 'module' }).body.map((statement) => {
    const { type, declaration, source, specifiers = [] } = statement
    if (!/^(Import|Export)/.test(type)) return code.slice(statement.start, statement.end)
    if (declaration && declaration.kind !== 'let') {
      exported.push(...namesIn(declaration))
      return code.slice(declaration.start, declaration.end)
    }
    if (!source || specifiers.length === 0) throw new Error(`${file} may import and export only named constants`)
    const pairs = specifiers.map(({ imported, local, exported }) => [
      (imported ?? local).name,
      (exported ?? local).name,
    ])
    if (type !== 'ImportDeclaration') exported.push(...pairs.map(([, name]) => name))
    return `const {${pairs.map((pair) => pair.join(':'))}} = require(${source.raw});`
  })
  return `${statements.join('\n')}\nmodule.exports = {${exported}}`
}

function namesIn({ id, declarations, properties, value, left, name }) {
  return name ?? (declarations ?? properties ?? [id ?? value ?? left]).flatMap(namesIn)
}

await build({
  entryPoints: { 'boot.bundle': 'src/start/boot.ts', 'preload.bundle': 'src/preload.ts' },
  outdir: 'dist/start',
  bundle: true,
  platform: 'node',
  target: 'node20',
  packages: 'external',
  alias: { shimmer: './node_modules/shimmer' },
  external: ['../platform/import-module'],
  minifyWhitespace: true,
  lineLimit: 500,
  logLevel: 'error',
  plugins: [
    {
      name: 'constants',
      setup: ({ onLoad }) => onLoad({ filter: /\.ts$/ }, ({ path }) => ({ contents: asCommonjs(path) })),
    },
  ],
})

// In a crash, Node shows the line that threw last, unless it has this mark. esbuild has dropped it with the comments.
const BUNDLE = 'dist/start/preload.bundle.js'
const code = readFileSync(BUNDLE, 'utf8').replace(
  /\bthrow error\d*(?=[};\n])|Reflect\.apply\(original,this,given\)/g,
  '$&/*node-do-not-add-exception-line*/',
)
if (Buffer.byteLength(code) !== code.length)
  throw new Error('the bundle is read as ASCII; use \\u escapes in regular expressions')
const licence = `/* This file includes shimmer.\n\n${readFileSync('node_modules/shimmer/LICENSE', 'utf8')}*/`
writeFileSync(BUNDLE, `(function(module,require,__dirname,__filename){${code}\n})\n${licence}`)

const hash = createHash('sha256').update(code).update(readFileSync('package.json'))
writeFileSync('dist/build-id', hash.digest('hex'))
