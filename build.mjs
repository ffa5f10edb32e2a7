// Joins the compiled preload into one file. It starts sooner, and needs neither `require.cache` nor a free file descriptor
// for the parts that it runs later. Libraries stay outside, and load when they are needed.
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
