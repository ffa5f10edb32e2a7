// Prints the milliseconds and the megabytes that it takes to put probes into a file.
const [project, file] = process.argv.slice(2)
const { Selection } = require(`${project}/dist/config/selection.js`)
const { prepare } = require(`${project}/dist/hooks/prepare.js`)

const selection = new Selection({ root: __dirname, include: ['**'], exclude: [], internals: false, deep: true })
const rewrite = (text) =>
  prepare({ file: `${__dirname}/a.js`, url: 'a.js', format: 'commonjs', source: () => text }, selection).code
const source = require('node:fs').readFileSync(file, 'utf8')
rewrite('function warm() {}')
const [start, before] = [performance.now(), process.resourceUsage().maxRSS]
if (rewrite(source).length <= source.length) throw new Error('nothing was added')
console.log(performance.now() - start, (process.resourceUsage().maxRSS - before) / 1024)
