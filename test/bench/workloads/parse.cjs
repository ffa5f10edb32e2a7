// Prints the milliseconds that acorn takes to parse its own source.
const { parse } = require('acorn')

const source = require('node:fs').readFileSync(require.resolve('acorn'), 'utf8')
const times = Array.from({ length: 30 }, () => {
  const start = performance.now()
  parse(source, { ecmaVersion: 'latest' })
  return performance.now() - start
})
console.log(Math.min(...times))
