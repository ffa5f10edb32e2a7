import { readFileSync } from 'node:fs'
import { parse } from 'acorn'
import { transformSync } from 'esbuild'

/**
 * In a module that may run later, esbuild declares every top-level name apart from its value, and V8 then looks each up and
 * checks it wherever it is used. In CommonJS they stay constants, which V8 builds into optimised code. No two files import
 * each other, so imports can be constants too. `imports` are what runs before the file does.
 */
export function asCommonjs(file) {
  const { code } = transformSync(readFileSync(file), { loader: 'ts', sourcefile: file })
  const exported = []
  const imports = []
  const statements = parse(code, { ecmaVersion: 'latest', sourceType: 'module' }).body.map((statement) => {
    const { type, declaration, source, specifiers = [] } = statement
    if (!/^(Import|Export)/.test(type)) return code.slice(statement.start, statement.end)
    if (declaration && declaration.kind !== 'let') {
      exported.push(...namesIn(declaration))
      return code.slice(declaration.start, declaration.end)
    }
    if (!source || specifiers.length === 0) throw new Error(`${file} may import and export only named constants`)
    const pairs = specifiers.map(({ imported, local, exported }) => [
      (imported ?? local).name,
      (exported ?? local).name,
    ])
    if (type !== 'ImportDeclaration') exported.push(...pairs.map(([, name]) => name))
    imports.push(source.value)
    return `const {${pairs.map((pair) => pair.join(':'))}} = require(${source.raw});`
  })
  return { code: `${statements.join('\n')}\nmodule.exports = {${exported}}`, imports }
}

function namesIn({ id, declarations, properties, value, left, name }) {
  return name ?? (declarations ?? properties ?? [id ?? value ?? left]).flatMap(namesIn)
}
