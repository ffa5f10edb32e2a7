// Joins the compiled preload into one file. It starts sooner, and needs neither `require.cache` nor a free file descriptor
// for the parts that it runs later. Libraries stay outside, and load when they are needed.
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { buildSync } from 'esbuild'

buildSync({
  entryPoints: ['dist/preload.js'],
  outfile: 'dist/start/preload.bundle.js',
  bundle: true,
  platform: 'node',
  packages: 'external',
  minifyWhitespace: true,
  lineLimit: 500,
  logLevel: 'error',
})

// It keys the cache of rewritten modules.
const hash = createHash('sha256')
  .update(readFileSync('dist/start/preload.bundle.js'))
  .update(readFileSync('package.json'))
writeFileSync('dist/build-id', hash.digest('hex'))
