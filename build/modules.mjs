// Finds the modules of a bundle, and numbers them. Libraries stay outside and load when they are needed. shimmer goes in, as
// every start needs it.
import { existsSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { tokenizer } from 'acorn'
import { asCommonjs } from './commonjs.mjs'

const OUTSIDE = ['../platform/import-module']

function fileOf(specifier, importer) {
  if (specifier === 'shimmer') return 'node_modules/shimmer/index.js'
  if (!specifier.startsWith('.') || OUTSIDE.includes(specifier)) return undefined
  const base = posix.join(posix.dirname(importer), specifier)
  return [`${base}.ts`, `${base}/index.ts`].find(existsSync) ?? base
}

function read(file) {
  if (file.endsWith('.ts')) return asCommonjs(file)
  const text = readFileSync(file, 'utf8')
  return { code: file.endsWith('.json') ? `module.exports = ${text}` : text, imports: [] }
}

/** By tokens, since some strings hold code that has a `require` of its own. */
function requiresIn(code) {
  const tokens = [...tokenizer(code, { ecmaVersion: 'latest' })]
  return tokens.flatMap(({ value, start }, at) => {
    const [open, specifier, close] = tokens.slice(at + 1, at + 4)
    const isCall =
      value === 'require' && [open, specifier, close].map((token) => token?.type.label).join('') === '(string)'
    return isCall ? [{ specifier: specifier.value, start, end: close.end }] : []
  })
}

/** The entry comes first. In each module's code, `__load(number)` stands for the `require` of another. */
export function modulesFrom(entry) {
  const modules = new Map([[entry, { file: entry, number: 0 }]])
  for (const module of modules.values()) {
    const { code, imports } = read(module.file)
    Object.assign(module, { code, imported: [], required: [] })
    for (const { specifier, start, end } of requiresIn(code).reverse()) {
      const file = fileOf(specifier, module.file)
      if (file === undefined) continue
      if (!modules.has(file)) modules.set(file, { file, number: modules.size })
      const other = modules.get(file)
      module[imports.includes(specifier) ? 'imported' : 'required'].push(other)
      module.code = `${module.code.slice(0, start)}__load(${other.number})${module.code.slice(end)}`
    }
  }
  return [...modules.values()]
}
