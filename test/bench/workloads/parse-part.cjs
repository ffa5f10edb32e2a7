// Prints the least milliseconds that a copy of acorn takes to parse a small program.
const { parse } = require(process.argv[2])

const source = Array.from(
  { length: 300 },
  (_, n) => `function f${n}(a, b) { return a.list.map((x) => x * ${n} + b) }\n`,
).join('')
let least = Infinity
for (const until = performance.now() + 1000; performance.now() < until; ) {
  const start = performance.now()
  parse(source, { ecmaVersion: 'latest' })
  least = Math.min(least, performance.now() - start)
}
console.log(least)
