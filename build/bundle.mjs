// Joins the preload into one file. It starts sooner, and needs neither `require.cache` nor a free file descriptor for the
// parts that it runs later. What needs the parser has to read files anyway, so it is in a second file, which a warm start skips.
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { transformSync } from 'esbuild'
import { modulesFrom } from './modules.mjs'

function needsParser(module) {
  module.needsParser ??= module.file === 'src/rewrite/syntax.ts' || module.imported.some(needsParser)
  return module.needsParser
}

function reachedWithoutParser(entry) {
  const reached = new Set([entry])
  for (const { imported, required } of reached)
    for (const other of [...imported, ...required]) if (!needsParser(other)) reached.add(other)
  return reached
}

/** An array with a function for each module, and a hole for each that is in the other file. */
const listOf = (modules, isListed) =>
  `[${modules.map((module) => (isListed(module) ? `function (module) {\n${module.code}\n}` : ''))}]`

/** It runs in the bundle, where `__modules` and `__loadRest` are declared. */
function loadModule(number) {
  if (__exports[number] === undefined) {
    const module = {}
    const run =
      __modules[number] ?? Object.assign(__modules, __loadRest()(require, __dirname, __filename, __load))[number]
    run(module)
    __exports[number] = module.exports
  }
  return __exports[number]
}

const linked = (list) => `
  const __modules = ${list}
  const __exports = new Array(__modules.length).fill(undefined)
  const __load = ${loadModule}`

function compact(text) {
  const { code } = transformSync(text, { target: 'node20', minifyWhitespace: true, lineLimit: 500 })
  if (Buffer.byteLength(code) !== code.length)
    throw new Error('the bundle is read as ASCII; use \\u escapes in regular expressions')
  // In a crash, Node shows the line that threw last, unless it has this mark. esbuild has dropped it with the comments.
  return code.replace(
    /\bthrow error\d*(?=[};\n])|Reflect\.apply\(original,this,given\)/g,
    '$&/*node-do-not-add-exception-line*/',
  )
}

const functionOf = (parameters, body) => compact(`(function (${parameters}) {\n'use strict'\n${body}\n})`)

const modules = modulesFrom('src/preload.ts')
const early = reachedWithoutParser(modules[0])
const preload = functionOf(
  'require, __dirname, __filename, __loadRest',
  `${linked(listOf(modules, (module) => early.has(module)))}\nreturn __load(0)`,
)
const parsing = functionOf(
  'require, __dirname, __filename, __load',
  `return ${listOf(modules, (module) => !early.has(module))}`,
)
const boot = compact(
  `'use strict'\n${linked(listOf(modulesFrom('src/start/boot.ts'), () => true))}\nmodule.exports = __load(0)`,
)
const buildId = createHash('sha256').update(preload).update(parsing).update(readFileSync('package.json')).digest('hex')
const licence = `/* This file includes shimmer.\n\n${readFileSync('node_modules/shimmer/LICENSE', 'utf8')}*/`

writeFileSync('dist/start/boot.bundle.js', boot)
writeFileSync('dist/start/preload.bundle.js', preload + licence)
writeFileSync('dist/start/parsing.bundle.js', `${parsing}// ${buildId}`)
writeFileSync('dist/build-id', buildId)
