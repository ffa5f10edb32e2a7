// Splits a module's top level into units: one for each import, declaration and export, and one for any other statement.
// Compilers write exports in several ways, and a new one must not make their lists look changed.
import type { Outline } from '../../rewrite/analysis/outline'
import { isReassigned } from '../../rewrite/analysis/uses'
import { isCompilerHelper } from '../../rewrite/compiler-helpers'
import { nameOfKey } from '../../rewrite/detours/captures'
import { contains, declaredBy, isCallOf, keyOf, type Node, pathOf, stringOf } from '../../rewrite/syntax'
import { type CodeReader, isTemporary, type Member, memberAt } from './code'
import { nodesSharingThis } from './shape'
import { DEFAULT_EXPORT, type ReadUnit, type Unit, WHOLE } from './unit'

interface Part extends Omit<Unit, 'key' | 'code' | 'names'> {
  node: Node
  names?: string[]
  /** What its code is made of, if not of `node` alone. */
  nodes?: Node[]
  omitted?: Node[]
  tag?: string
}

const EXPORTS = 'module.exports'

const textOfPath = (node: Node): string | undefined => {
  const path = pathOf(node)
  return path && [path.root.name, ...path.keys].join('.')
}
const nameIn = (node: Node): string => node.name ?? stringOf(node)
const byName = (one: Part, other: Part): number =>
  `${one.names ?? one.exported}` < `${other.names ?? other.exported}` ? -1 : 1
const isPlainProperty = ({ type, computed }: Node): boolean => type === 'Property' && !computed

export const isRequired = (node: Node): boolean =>
  isCallOf(node, 'require') || (node.type === 'MemberExpression' && isRequired(node.object))

export const importedNameOf = ({ type, imported }: Node): string =>
  imported ? nameIn(imported) : type === 'ImportDefaultSpecifier' ? 'default' : '*'

/** tsc's `exports.b = exports.a = void 0`, and esbuild's `0 && (module.exports = …)` and `__name(f, "f")`. */
function isBookkeeping(node: Node): boolean {
  const { type, left, right, callee } = node
  if (type === 'AssignmentExpression')
    return left.object?.name === 'exports' && (right.operator === 'void' || isBookkeeping(right))
  return (node.operator === '&&' && Number(left.value) === 0) || callee?.name === '__name'
}

/**
 * The names under which a variable's object is exported. It gives nothing if the module does more than that and use the
 * members: code that goes through them, perhaps at start-up, would miss a new one.
 */
function exportsOfObject({ name, binding, parent: declarator }: Node): string[] | undefined {
  function exportAt({ parent }: Node): string[] | undefined {
    if (parent.type === 'MemberExpression') return keyOf(parent) === undefined ? undefined : []
    const isGetter =
      parent.type === 'ArrowFunctionExpression' && parent.parent.parent.parent?.callee?.name === '__export'
    const exported = parent.exported ? nameIn(parent.exported) : isGetter ? nameOfKey(parent.parent) : undefined
    const isWhole = parent.type === 'ExportDefaultDeclaration' || (parent.left && textOfPath(parent.left) === EXPORTS)
    return isWhole || exported === 'default' ? [WHOLE] : exported === undefined ? undefined : [exported]
  }
  const uses = binding?.references.map(exportAt) ?? [undefined]
  const declared = declarator.parent.parent.type === 'ExportNamedDeclaration' ? [name] : []
  return uses.includes(undefined) ? undefined : [...declared, ...(uses as string[][]).flat()]
}

const noName = (): undefined => undefined
const nameIfAny = ({ type, name }: Node): string | undefined => (type === 'Identifier' ? name : undefined)
const withMembers = (frame: Part, members: Part[]): Part[] => [
  { ...frame, omitted: members.map(({ node }) => node) },
  ...members,
]

const BUILDS_A_VALUE = /^(require|Map|Set|WeakMap|WeakSet|RegExp|Symbol|Number|String|parseInt|Object\.freeze)$/

function hasEffect({ type, callee }: Node): boolean {
  const name = (callee && textOfPath(callee)) ?? ''
  if (callee) return !BUILDS_A_VALUE.test(name) && !isCompilerHelper(name)
  return /^(TaggedTemplate|Await|Assignment|Update)Expression$/.test(type)
}

function traitsOf({ kind, node, names = [] }: Part): Pick<Unit, 'isVariable' | 'mayHaveEffects'> {
  if (kind !== 'value' && kind !== 'pick' && kind !== 'function') return {}
  const identifiers = declaredBy(kind === 'pick' ? node.value : node.id)
  const isLet = node.type === 'VariableDeclarator' && !/^(const|var)$/.test(node.parent.kind)
  return {
    isVariable: isLet || identifiers.some(({ binding }) => binding && isReassigned(binding)),
    mayHaveEffects: kind === 'value' && !names.every(isCompilerHelper) && contains(node, hasEffect),
  }
}

function returnTypeIn(statement: Node): Pick<Part, 'returnType' | 'omitted'> {
  const calls = statement.expression.arguments?.[0]?.elements ?? []
  const type = calls.find((call) => stringOf(call?.arguments?.[0]) === 'design:returntype')?.arguments[1]
  if (!type) return {}
  // Without the checker, a type is a test of its name that falls back on `Object`.
  const names = nodesSharingThis(type).filter((node) => node.type === 'Identifier' && !isTemporary(node))
  return { returnType: type.name ?? names[0]?.name ?? 'void', omitted: [type] }
}

class Splitter {
  constructor(private readonly reader: CodeReader) {}

  partsOf(node: Node): Part[] {
    switch (node.type) {
      case 'EmptyStatement':
        return []
      case 'ImportDeclaration':
        return node.specifiers.length > 0 ? this.#imports(node) : [{ kind: 'statement', node }]
      case 'ExportNamedDeclaration':
        return node.source ? [{ kind: 'statement', node }] : this.#exports(node)
      case 'ExportDefaultDeclaration':
        return this.#defaultExport(node)
      case 'FunctionDeclaration':
        return [{ kind: 'function', node, names: [node.id?.name as string], isHoisted: true }]
      case 'ClassDeclaration':
        return [{ kind: 'value', node, names: [node.id?.name as string] }]
      case 'VariableDeclaration':
        return node.declarations.flatMap((declarator) => this.#variables(declarator))
      case 'ExpressionStatement':
        return this.#expression(node.expression) ?? [{ kind: 'statement', node, ...returnTypeIn(node) }]
      default:
        return [{ kind: 'statement', node }]
    }
  }

  #imports(declaration: Node): Part[] {
    const nodes = [declaration.source as Node, ...(declaration.attributes ?? [])]
    return declaration.specifiers
      .map((node): Part => ({ kind: 'import', node, nodes, names: [node.local.name], tag: importedNameOf(node) }))
      .sort(byName)
  }

  #exports({ declaration, specifiers }: Node): Part[] {
    const exportOf = (node: Node, exported: string, local: string): Part => ({
      kind: 'export',
      node,
      nodes: [],
      exported,
      local,
      tag: local,
    })
    if (!declaration) return specifiers.map((node) => exportOf(node, nameIn(node.exported), node.local.name))
    const parts = this.partsOf(declaration)
    return [...parts, ...parts.flatMap(({ node, names = [] }) => names.map((name) => exportOf(node, name, name)))]
  }

  #variables(node: Node): Part[] {
    const [id, init, tag] = [node.id as Node, node.init, node.parent.kind]
    if (!init && isTemporary(id)) return []
    // It is the same unit as a declaration of that function.
    if (init && tag === 'const' && node.parent.declarations.length === 1 && id.name && this.reader.detourOf(init))
      return [{ kind: 'function', node, nodes: [init], names: [id.name] }]
    const isName = (property: Node): boolean => isPlainProperty(property) && property.value.type === 'Identifier'
    if (init && id.properties?.every(isName) && (isRequired(init) || pathOf(init))) {
      const pick = (property: Node): Part => ({
        ...{ kind: 'pick', node: property, nodes: [init] },
        ...{ names: [property.value.name], tag: `${tag} ${nameOfKey(property)}` },
      })
      return id.properties.map(pick).sort(byName)
    }
    const names = declaredBy(id).map(({ name }) => name)
    const holderExports = exportsOfObject(id)
    const members = init && id.name ? this.#members(init, id.name, noName, holderExports) : []
    for (const member of members) member.isClosed = holderExports === undefined
    return withMembers({ kind: 'value', node, names, tag }, members)
  }

  /** It is reached by importing the module, which would wait for ever on one that awaits. */
  #defaultExport(node: Node): Part[] {
    const awaits = contains(node.parent, (each) => each.type === 'AwaitExpression' || each.await === true)
    const members = this.#members(node.declaration as Node, DEFAULT_EXPORT, nameIfAny, [WHOLE])
    return withMembers(
      { kind: 'statement', node },
      members.map((member) => ({ ...member, isClosed: awaits })),
    )
  }

  /** Those that are functions, or for which `localIn` finds a name. */
  #members(
    { type, properties }: Node,
    holder: string,
    localIn: (value: Node) => string | undefined,
    holderExports?: string[],
  ): Part[] {
    if (type !== 'ObjectExpression' || !properties.every(isPlainProperty)) return []
    return properties.flatMap((node): Part[] => {
      const [member, local] = [memberAt(node), localIn(node.value)]
      if (!local && !this.reader.detourOf(node.value)) return []
      return [
        {
          kind: 'member',
          node,
          holder,
          holderExports,
          member,
          local,
          exported: holder === EXPORTS ? member.key : undefined,
        },
      ]
    })
  }

  #expression(node: Node): Part[] | undefined {
    if (isBookkeeping(node)) return []
    const frame: Part = { kind: 'statement', node }
    // esbuild's `__export(exports, { name: () => name })`
    if (node.callee?.name === '__export' && node.arguments[1])
      return withMembers(
        frame,
        this.#members(node.arguments[1], EXPORTS, ({ body }) => body?.name),
      )
    const target = node.operator === '=' ? textOfPath(node.left) : undefined
    if (target === EXPORTS) return withMembers(frame, this.#members(node.right, EXPORTS, nameIfAny))
    const [, holder, key] = /^((?:module\.)?exports|[\w$]+\.prototype)\.([\w$]+)$/.exec(target ?? '') ?? []
    if (!holder || !key) return undefined
    const member: Member = { key, isStatic: false, part: 'value' }
    const exported = holder.endsWith('exports') ? key : undefined
    const members = exported
      ? this.#members(node.right, `${holder}.${key}`, noName, [key === 'default' ? WHOLE : key])
      : []
    return withMembers({ kind: 'assignment', node, holder, member, exported }, members)
  }
}

export function unitsOf({ program, statements, topBlock }: Outline, reader: CodeReader): ReadUnit[] {
  const splitter = new Splitter(reader)
  const parts = statements.flatMap((statement) => splitter.partsOf(statement).map((part) => ({ statement, part })))
  // What lies outside a function that holds the whole module.
  if (topBlock !== program)
    parts.unshift({ statement: program, part: { kind: 'statement', node: program, omitted: [topBlock] } })
  const counts = new Map<string, number>()
  return parts.map(({ statement, part }) => {
    const { node, nodes = [node], omitted, tag = '', names = [], ...rest } = part
    const { kind, holder, member, exported } = rest
    const code = reader.readStatement(node, `${kind} ${tag}`, nodes, omitted)
    const label =
      kind === 'statement'
        ? code.tokens.join('\0')
        : member
          ? `${holder} ${member.part} ${member.key}`
          : kind === 'export'
            ? `export ${exported}`
            : `name ${names}`
    const count = (counts.get(label) ?? 0) + 1
    counts.set(label, count)
    return { statement, node, unit: { ...rest, ...traitsOf(part), names, code, key: `${count} ${label}` } }
  })
}
