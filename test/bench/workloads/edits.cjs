// Prints each new answer of the edited module, with the heap in use. At each multiple of HEAP, it collects garbage first.
const { answer } = require('./src/answer.cjs')

for (let index = 0; index < Number(process.env.MODULES); index++) require(`./src/filler/${index}.cjs`)

let last
setInterval(() => {
  const now = answer()
  if (now === last) return
  last = now
  if (process.env.HEAP && now % Number(process.env.HEAP) === 0) for (let times = 0; times < 8; times++) gc()
  console.log(now, process.memoryUsage().heapUsed)
}, 2)
