// Generates servers whose handlers are trees of functions. Each function is called at most once in a request, so its name
// and the request's number tell which call a record is of.
import fc from 'fast-check'

const HANDLINGS = ['none', 'none', 'swallow', 'rethrow', 'wrap']

function nodeOf(kinds, depth) {
  const childKinds = (kind) =>
    kind === 'async' ? ['plain', 'generator', 'async', 'async', 'passing'] : ['plain', 'generator']
  return fc.constantFrom(...kinds).chain((kind) =>
    fc.record({
      kind: fc.constant(kind),
      steps:
        depth === 0 || kind === 'passing'
          ? fc.constant([])
          : fc.array(
              fc.record({
                child: nodeOf(childKinds(kind), depth - 1),
                handling: fc.constantFrom(...HANDLINGS),
                twist: fc.constantFrom('none', 'none', 'shared', 'abandoned', 'returned'),
              }),
              { maxLength: 3 },
            ),
      passesOn: kind === 'passing' ? nodeOf(['async'], Math.max(0, depth - 1)) : fc.constant(undefined),
      throwsEvery: fc.constantFrom(0, 0, 0, 2, 3),
      pause: fc.constantFrom('null', 'new Promise(setImmediate)'),
    }),
  )
}

export const handlers = nodeOf(['async'], 3)

const HEADS = { plain: 'function', passing: 'function', generator: 'function*', async: 'async function' }

/** Gives the expression that runs the child to its end. */
function callOf({ child, twist }, name, lines) {
  if (child.kind === 'plain') return `${name}(n)`
  if (child.kind === 'generator') return twist === 'abandoned' ? `${name}(n).next()` : `[...${name}(n)]`
  if (twist !== 'shared') return `await ${name}(n)`
  for (const side of 'ab') lines.push(`async function ${name}${side}(n, shared) { await shared }`)
  return `await Promise.all([${name}a(n, (shared = ${name}(n))), ${name}b(n, shared)])`
}

function addFunction(node, name, lines) {
  const body = ['let shared']
  if (node.kind === 'async') body.push(`await ${node.pause}`)
  if (node.kind === 'generator') body.push('yield 1')
  for (const [index, step] of node.steps.entries()) {
    const childName = `${name}_${index}`
    addFunction(step.child, childName, lines)
    const isAsync = step.child.kind === 'async' || step.child.kind === 'passing'
    if (isAsync && step.twist === 'abandoned') {
      lines.push(`async function ${childName}never(n) { await new Promise(() => {}) }`)
      body.push(`${childName}never(n)`)
    }
    const call = callOf(step, childName, lines)
    const handler = {
      swallow: '',
      rethrow: 'throw caught',
      wrap: 'throw new RangeError("wrapped", { cause: caught })',
    }[step.handling]
    if (isAsync && step.twist === 'returned') body.push(`return ${childName}(n)`)
    else
      body.push(...(handler === undefined ? [`;${call}`] : ['try {', `;${call}`, '} catch (caught) {', handler, '}']))
  }
  if (node.throwsEvery) body.push(`if (n % ${node.throwsEvery} === 0) throw new Error('${name}')`)
  if (node.passesOn) addFunction(node.passesOn, `${name}_p`, lines)
  if (node.passesOn) body.push(`return ${name}_p(n)`)
  lines.push(`${HEADS[node.kind]} ${name}(n) {`, ...body, '}')
}

/** The entry asks each handler `rounds` times. It prints the statistics, and for each request the function that failed it. */
export function serverOf(trees, rounds) {
  const lines = []
  for (const [index, tree] of trees.entries()) addFunction(tree, `h${index}`, lines)
  const entry = `const handlers = require('./src/handlers.cjs'), http = require('http'), net = require('net'), origins = {}
    const server = http.createServer((request, response) => {
      const n = Number(request.url.slice(1))
      handlers[Math.floor(n / ${rounds})](n).catch((error) => {
        while (error.cause) error = error.cause
        origins[n] = error.message
        response.statusCode = 500
      }).then(() => response.end())
    })
    const ask = (n) => new Promise((done) => net.connect(server.address().port, '127.0.0.1').on('close', done).resume()
      .write('GET /' + n + ' HTTP/1.1\\r\\nHost: a\\r\\nConnection: close\\r\\n\\r\\n'))
    server.listen(0, '127.0.0.1', async () => {
      for (let n = 0; n < ${trees.length * rounds}; n += 3) await Promise.all([n, n + 1, n + 2].map(ask))
      server.close(() => console.log(JSON.stringify({ origins, stats: require('tracer').stats() })))
    })`
  const exported = `module.exports = [${trees.map((_, index) => `h${index}`)}]`
  return { 'app.cjs': entry, 'src/handlers.cjs': [...lines, exported].join('\n') }
}
