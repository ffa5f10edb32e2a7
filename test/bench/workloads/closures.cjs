// Prints the bytes of heap that each of many closures keeps alive.
const { sessionOf } = require('./src/sessions.cjs')

const COUNT = 100_000

function heapUsed() {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

const before = heapUsed()
const sessions = Array.from({ length: COUNT }, (_, id) => sessionOf(id))
console.log((heapUsed() - before) / sessions.length)
