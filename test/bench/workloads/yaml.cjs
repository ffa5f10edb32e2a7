// js-yaml passes its large state down through every call. Prints the least milliseconds for one load.
const { load } = require('js-yaml')

const text = Array.from({ length: 200 }, (_, n) => `item${n}:\n  name: tea ${n}\n  sizes: [1, 2, 3]\n`).join('')
let least = Infinity
for (const until = performance.now() + 1500; performance.now() < until; ) {
  const start = performance.now()
  load(text)
  least = Math.min(least, performance.now() - start)
}
console.log(least)
