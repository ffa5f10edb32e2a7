// Which of an ES module's exports keep their first value. Only those can have a stand-in: the rest must stay live.
import { fileURLToPath } from 'node:url'
import { fs } from '../../platform/system'
import { localExports } from '../../rewrite/analysis/exports'
import { survey } from '../../rewrite/analysis/scopes'
import { type Binding, functionAround, type Node, parseSource, stringOf } from '../../rewrite/syntax'
import { withoutMapLink } from '../../source/map-link'
import { NoRoom, Room } from '../room'

/** Work that asks for imports to be resolved, which one kind of hook does at once and the other later. */
export type Resolving<T> = Generator<[specifier: string, parentURL: string], T, string | undefined>

/** Whether each export is constant. It is `undefined` for what is no ES module. */
type Exports = Map<string, boolean> | undefined

const PATTERNS = /^(Property|RestElement|(Array|Object|Assignment)Pattern)$/
const known = new Map<string, Exports>()

const nameIn = (node: Node): string => stringOf(node) ?? node.name

function isWrite(node: Node): boolean {
  const { parent } = node
  if (PATTERNS.test(parent.type)) return parent.right !== node && isWrite(parent)
  return parent.type === 'UpdateExpression' || (/^(Assignment|For(In|Of))/.test(parent.type) && parent.left === node)
}

const isConstant = ({ references }: Binding): boolean =>
  !references.some((reference) => isWrite(reference) && functionAround(reference))

function parse(url: string): Node | undefined {
  try {
    const source = fs.readFileSync(fileURLToPath(url), 'utf8')
    if (!/\bexport\b/.test(source) || url.endsWith('.cjs')) return undefined
    new Room(url).checkToRewrite(withoutMapLink(source), false)
    const program = parseSource(source, 'module')
    return program.body.some(({ type }) => type.startsWith('Export')) ? program : undefined
  } catch (error) {
    if (!(error instanceof NoRoom)) return undefined
    // The modules that led here are only partly known.
    known.clear()
    throw error
  }
}

function* exportsAt(source: Node, parentURL: string): Resolving<Exports> {
  const url = yield [stringOf(source) as string, parentURL]
  return url === undefined ? undefined : yield* exportsOf(url)
}

function* isConstantAt(source: Node, name: string, parentURL: string): Resolving<boolean> {
  return (yield* exportsAt(source, parentURL))?.get(name) ?? true
}

function* isBindingConstant(binding: Binding, url: string): Resolving<boolean> {
  if (!binding.imported) return isConstant(binding)
  const specifier = (binding.declarations[0] as Node).parent
  if (specifier.type === 'ImportNamespaceSpecifier') return true
  const { imported } = specifier as Node & { imported?: Node }
  return yield* isConstantAt(specifier.parent.source as Node, imported ? nameIn(imported) : 'default', url)
}

export function* exportsOf(url: string): Resolving<Exports> {
  if (known.has(url)) return known.get(url)
  const program = parse(url)
  const found: Exports = program && new Map()
  known.set(url, found)
  if (!program || !found) return undefined
  survey(program)
  const stars: Node[] = []
  for (const statement of program.body) {
    const { type, source, exported } = statement
    if (type === 'ExportDefaultDeclaration') found.set('default', true)
    if (!type.startsWith('Export') || !source) continue
    if (exported) found.set(nameIn(exported), true)
    else if (type === 'ExportAllDeclaration') stars.push(source)
    for (const each of statement.specifiers ?? [])
      found.set(nameIn(each.exported), yield* isConstantAt(source, nameIn(each.local), url))
  }
  for (const { binding, name } of localExports(program.body)) found.set(name, yield* isBindingConstant(binding, url))
  for (const source of stars)
    for (const [name, constant] of (yield* exportsAt(source, url)) ?? [])
      if (name !== 'default' && !found.has(name)) found.set(name, constant)
  return found
}
