import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { project } from './bench.mjs'

const HOT = [`${project}/dist/cli/main.js`, 'run', '--hot', '--quiet']
const LARGE = 1000
const EDITS = 1000
const WARM_UP = 200

const withFunctions = (count, text) =>
  Array.from({ length: count }, (_, n) => `exports.f${n} = (a) => [a, ${n}].map((x) => String(x))\n`).join('') + text

/** Gives a function that saves an answer, and resolves to the heap's size once the app has given that answer. */
async function started(bench, args, env) {
  const write = (n) =>
    bench.write('src/answer.cjs', withFunctions(20, `exports.answer = function answer() { return ${n} }`))
  write(1)
  const options = {
    cwd: bench.dir,
    env: { PATH: process.env.PATH, TRACER_CACHE: 'cache', ...env },
    stdio: ['ignore', 'pipe', 'ignore'],
  }
  const child = spawn(bench.node, [...args, 'edits.cjs'], options)
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  async function heapAt(n) {
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      const [answer, heap] = line.value.split(' ').map(Number)
      if (answer === n) return heap
    }
    throw new Error('the app has ended')
  }
  await heapAt(1)
  return {
    save(n) {
      write(n)
      return heapAt(n)
    },
    stop: () => child.kill() && once(child, 'exit'),
  }
}

async function msToAnswer(bench, args, modules) {
  const app = await started(bench, args, { MODULES: modules })
  const times = []
  for (let n = 2; n < 9; n++) {
    await sleep(500)
    const savedAt = performance.now()
    await app.save(n)
    times.push(performance.now() - savedAt)
  }
  await app.stop()
  return times.sort((a, b) => a - b)[times.length >> 1]
}

async function saveToAnswer(bench) {
  for (let index = 0; index < LARGE; index++) bench.write(`src/filler/${index}.cjs`, withFunctions(20, ''))
  const subjects = { 'node --watch': [['--watch'], 0], '--hot': [HOT, 0], [`--hot, ${LARGE} modules`]: [HOT, LARGE] }
  const samples = Object.fromEntries(Object.keys(subjects).map((name) => [name, []]))
  for (let round = 0; round < bench.rounds; round++)
    for (const [name, subject] of Object.entries(subjects)) samples[name].push(await msToAnswer(bench, ...subject))
  bench.report('ms from a save to the new answer', samples, [
    ['--hot', 'node --watch', 0.2],
    [`--hot, ${LARGE} modules`, '--hot', 1.25],
  ])
}

async function heapOverEdits(bench) {
  const app = await started(bench, [...HOT, '--', bench.node, '--expose-gc'], { HEAP: WARM_UP })
  const heaps = []
  for (let n = 2; n <= WARM_UP + EDITS; n++) heaps[n] = (await app.save(n)) / 1e6
  await app.stop()
  const [first, last] = [`after ${WARM_UP}`, `after ${WARM_UP + EDITS}`]
  bench.report('MB of heap over edits', { [first]: [heaps[WARM_UP]], [last]: [heaps.at(-1)] }, [[last, first, 1.1]])
}

export default async function editing(bench) {
  await saveToAnswer(bench)
  await heapOverEdits(bench)
}
