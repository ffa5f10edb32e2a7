// Prints the nanoseconds that one call takes. It yields to the event loop every 1,024 calls, so writing is paid for.
const { setImmediate: nextTurn } = require('node:timers/promises')
const shimmer = require('shimmer')

const [kind, peer] = process.argv.slice(2)
const isSync = kind === 'sync' || kind === 'calling'
const CALLS_PER_TURN = 1024
const EXPECTED_SUM = CALLS_PER_TURN * (1023 / 2 + 2 + 31 / 2)

function clocked(original) {
  const figures = { ms: 0 }
  return function (...args) {
    const start = performance.now()
    try {
      return original.apply(this, args)
    } finally {
      figures.ms += performance.now() - start
    }
  }
}

function spanMaker() {
  const { NodeTracerProvider, NoopSpanProcessor } = require('@opentelemetry/sdk-trace-node')
  const provider = new NodeTracerProvider({ spanProcessors: [new NoopSpanProcessor()] })
  provider.register()
  const tracer = provider.getTracer('bench')
  const ended = (span, result) => {
    span.end()
    return result
  }
  return (original, name) =>
    isSync
      ? (...args) => tracer.startActiveSpan(name, (span) => ended(span, original(...args)))
      : (...args) => tracer.startActiveSpan(name, async (span) => ended(span, await original(...args)))
}

if (peer === 'njstrace') require('njstrace').inject({ files: 'src/*.js', formatter: { stdout: 'out/njstrace.txt' } })
const library = require(`./src/${kind}.js`)
if (peer === 'shimmer' || peer === 'span')
  shimmer.massWrap(library, Object.keys(library), peer === 'span' ? spanMaker() : clocked)
const functions = Object.values(library)
const items = functions.map((_, id) => ({ id, size: 2, name: 'tea' }))

function turn() {
  let sum = 0
  for (let i = 0; i < CALLS_PER_TURN; i++) sum += functions[i & 31](i, items[i & 31])
  return sum
}

async function asyncTurn() {
  let sum = 0
  for (let i = 0; i < CALLS_PER_TURN; i++) sum += await functions[i & 31](i, items[i & 31])
  return sum
}

async function nanosecondsPerCall(ms) {
  const start = performance.now()
  let calls = 0
  for (; performance.now() - start < ms; calls += CALLS_PER_TURN) {
    if ((await (isSync ? turn() : asyncTurn())) !== EXPECTED_SUM) throw new Error('a result is wrong')
    await nextTurn()
  }
  return ((performance.now() - start) * 1e6) / calls
}

/** The best stretch, since a shared machine's other work only ever adds time. Each has many collections and writes. */
async function main() {
  const stretches = []
  while (stretches.length < 12) stretches.push(await nanosecondsPerCall(100))
  console.log(Math.min(...stretches))
}

main()
