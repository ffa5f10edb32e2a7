// `--hot` under a type checker that remembers the files that it has read. ts-node cannot run on this project's TypeScript,
// so a stand-in has its interface and its memory. A line `// needs ./file word` is an error unless that file has the word.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { hasSyncHooks } from '../../dist/platform/node-support.js'
import { startHot, ticker } from '../support/hot.mjs'

const CHECKER = String.raw`const fs = require('node:fs'), path = require('node:path')
const texts = new Map(), missing = new Set()
const needsIn = (text) => [...text.matchAll(/needs (\S+) (\w+)/g)]
const fileOf = (name, from) => path.resolve(path.dirname(from), name + '.ts')
exports.compile = (text, file) => {
  for (const { 1: name, 2: word, index } of needsIn(text)) {
    const other = fileOf(name, file)
    if (!fs.existsSync(other)) missing.add(other)
    else if (!texts.has(other)) texts.set(other, fs.readFileSync(other, 'utf8'))
    const error = missing.has(other) ? "2307: \x1b[0mCannot find module '" + name + "'." : !texts.get(other).includes(word) && '2339: \x1b[0mNo ' + word
    const place = '\x1b[96m' + path.basename(file) + '\x1b[0m:\x1b[93m' + text.slice(0, index).split('\n').length + '\x1b[0m:1'
    const said = place + ' - error TS' + error
    if (error) throw { message: 'Unable to compile TypeScript:\n' + said, diagnosticCodes: [parseInt(error)], [require('node:util').inspect.custom]: () => said }
  }
  const map = { version: 3, sources: [file], sourcesContent: [text], names: [], mappings: 'AAAA' + ';AACA'.repeat(text.split('\n').length - 1) }
  return text.replace(/^const enum.*/gm, '') + '\n//# sourceMappingURL=data:application/json;base64,' + btoa(JSON.stringify(map))
}
process[Symbol.for('ts-node.register.instance')] = {
  options: {},
  config: { options: {}, fileNames: [] },
  getTypeInfo: (text, file) => texts.set(file, text),
  ts: {
    preProcessFile: (text) => ({ importedFiles: needsIn(text).map(([, fileName]) => ({ fileName })), referencedFiles: [] }),
    resolveModuleName: (name, from) => ({ resolvedModule: fs.existsSync(fileOf(name, from)) ? { resolvedFileName: fileOf(name, from) } : undefined }),
  },
}`

const WAYS = {
  require: {
    'app.cjs': `const { compile } = require('checker')
      require.extensions['.ts'] = (module, file) => module._compile(compile(require('node:fs').readFileSync(file, 'utf8'), file), file)
      const { ask } = require('./lib.ts')\n${ticker()}`,
    'lib.ts': "// needs ./types name\nexports.ask = () => 'old'",
  },
  import: {
    'app.mjs': `import { ask } from './lib.ts'\n${ticker()}`,
    'node_modules/checker/hooks.mjs': `import fs from 'node:fs'
      import { fileURLToPath } from 'node:url'
      import { compile } from './index.js'
      export const load = (url, context, next) => url.endsWith('.ts')
        ? { format: 'module', shortCircuit: true, source: compile(fs.readFileSync(new URL(url), 'utf8'), fileURLToPath(url)) }
        : next(url, context)`,
    'lib.ts': "// needs ./types name\nexport const ask = () => 'old'",
  },
}
const COMMANDS = {
  require: ['app.cjs'],
  import: ['--no-warnings', '--loader', './node_modules/checker/hooks.mjs', 'app.mjs'],
}

for (const [way, files] of Object.entries(WAYS)) {
  const start = (t, more) =>
    startHot(t, { ...files, 'node_modules/checker/index.js': CHECKER, 'types.ts': 'type A = { name }', ...more }, [
      ...['--quiet', '--', process.execPath],
      ...COMMANDS[way],
    ])

  // The tracer's hooks are then on the app's thread, and the loader's are not.
  const isOutOfReach = way === 'import' && hasSyncHooks

  describe(`by ${way}`, { skip: process.platform === 'win32' }, () => {
    test('an edit sees a file of types that was saved before it, or after', { skip: isOutOfReach }, async (t) => {
      const { gives, says, edit } = start(t)
      const pid = await gives('old')
      edit('types.ts', { name: 'name, count' })
      edit('lib.ts', { name: 'count', old: 'new' })
      assert.equal(await says(), 'applied in place: lib.ts (changed ask)')
      assert.equal(await gives('new'), pid)

      edit('lib.ts', { count: 'total', new: 'newer' })
      assert.equal(
        await says(),
        'not applied, since lib.ts:1 does not compile: TS2339: No total; the app runs on as it was',
      )
      edit('types.ts', { count: 'total' })
      assert.equal(await gives('newer'), pid)
    })

    test('a type error that cannot be checked again needs a restart', { skip: !isOutOfReach }, async (t) => {
      const { gives, says, edit } = start(t)
      await gives('old')
      edit('types.ts', { name: 'name, count' })
      edit('lib.ts', { name: 'count', old: 'new' })
      assert.match(await says(), /^restarting, since lib\.ts has a type error/)
      await gives('new')
    })

    test('a const enum leaves no code, and yet a change to it needs a restart', async (t) => {
      const { gives, says, edit } = start(t, { 'lib.ts': `const enum Size { Page = 10 }\n${files['lib.ts']}` })
      await gives('old')
      edit('lib.ts', { 10: '20', old: 'new' })
      assert.match(await says(), /^restarting, since lib\.ts changes the const enum Size/)
      await gives('new')
      edit('lib.ts', { '20 }': '20, /* rows */ }' })
      assert.equal(await says(), 'no code has changed in lib.ts')
      edit('lib.ts', { 20: '30' })
      assert.match(await says(), /^restarting, since lib\.ts changes the const enum Size/)
    })

    test('a file that was once missing needs a restart', { skip: isOutOfReach }, async (t) => {
      const { app, gives, says, edit } = start(t)
      await gives('old')
      edit('lib.ts', { './types': './later', old: 'new' })
      assert.match(await says(), /^not applied, since lib\.ts:1 does not compile: TS2307/)
      app.write({ 'later.ts': 'type B = { name }' })
      assert.equal(await says(), 'restarting, since lib.ts imports ./later, which ts-node remembers as missing')
      await gives('new')
    })
  })
}
