// Prints the least milliseconds that a copy of acorn takes to parse a small program.
const [file, fewestParses = 1] = process.argv.slice(2)
const { parse } = require(file)

const source = Array.from(
  { length: 300 },
  (_, n) => `function f${n}(a, b) { return a.list.map((x) => x * ${n} + b) }\n`,
).join('')
let least = Infinity
const until = performance.now() + 1000
for (let parses = 0; parses < fewestParses || performance.now() < until; parses++) {
  const start = performance.now()
  parse(source, { ecmaVersion: 'latest' })
  least = Math.min(least, performance.now() - start)
}
console.log(least)
