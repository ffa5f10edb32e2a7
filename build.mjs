// Joins the preload into one file. It starts sooner, and needs neither `require.cache` nor a free file descriptor for the
// parts that it runs later. Libraries stay outside, and load when they are needed.
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { buildSync } from 'esbuild'

buildSync({
  entryPoints: { 'boot.bundle': 'src/start/boot.ts', 'preload.bundle': 'src/preload.ts' },
  outdir: 'dist/start',
  bundle: true,
  platform: 'node',
  target: 'node20',
  packages: 'external',
  external: ['../platform/import-module'],
  minifyWhitespace: true,
  lineLimit: 500,
  logLevel: 'error',
})

// In a crash, Node shows the line that threw last, unless it has this mark. esbuild has dropped it with the comments.
const BUNDLE = 'dist/start/preload.bundle.js'
const code = readFileSync(BUNDLE, 'utf8').replace(/\bthrow error\d*(?=[};\n])/g, '$&/*node-do-not-add-exception-line*/')
if (Buffer.byteLength(code) !== code.length)
  throw new Error('the bundle is read as ASCII; use \\u escapes in regular expressions')
writeFileSync(BUNDLE, `(function(module,require,__dirname,__filename){${code}\n})`)

const hash = createHash('sha256').update(code).update(readFileSync('package.json'))
writeFileSync('dist/build-id', hash.digest('hex'))
