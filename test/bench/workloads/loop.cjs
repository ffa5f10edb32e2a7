// Prints the least nanoseconds for one round of a long loop.
const { checksum } = require(process.argv[2])

const ROUNDS = 2e6
const times = Array.from({ length: 5 }, () => {
  const start = performance.now()
  checksum(ROUNDS)
  return performance.now() - start
})
console.log((1e6 * Math.min(...times)) / ROUNDS)
