// Prints the heap after a tenth of the calls and after all of them.
const [shape, total] = [process.argv[2], Number(process.argv[3])]
const functions = Object.values(require('./src/sync.js'))
const chain = require('./src/chain.cjs')

function heap() {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

async function loop(onCall) {
  for (let i = 1; i <= total; i++) {
    functions[i & 31](i, { id: i, size: 2, name: 'tea' })
    onCall(i)
    if (i % 1000 === 0) await new Promise(setImmediate)
  }
}

const onCall = (i) => (i === total / 10 || i === total) && console.log(heap())
if (shape === 'chain') chain.link(1, total, onCall)
else loop(onCall)
