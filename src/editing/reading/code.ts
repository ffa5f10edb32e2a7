// A module as a tree of the parts that an edit can replace. Each part has its own code, with holes for the parts within it.
import type { Outline } from '../../rewrite/analysis/outline'
import { nameOfKey } from '../../rewrite/detours/captures'
import type { EditFacts, ProbeEntry } from '../../rewrite/facts'
import { ownTextOf } from '../../rewrite/probes/code-hash'
import { forEachChild, isClass, isFunction, type Node } from '../../rewrite/syntax'
import { Lines } from '../../source/lines'
import { purposeOf, type Shape, shapeOf, siblingsOf } from './shape'

/** Where a name is declared: nowhere in the module, at its top level, or in a function or block around this code. */
export type Meaning = 'global' | 'top' | 'outer'

/** Where a class or an object keeps a function. */
export interface Member {
  key: string
  isStatic: boolean
  part: 'value' | 'get' | 'set'
}

interface OwnCode {
  /** One for each syntax node, so comments, spacing and quotes do not count. */
  tokens: string[]
  /** The line and column of each of those in turn, from 1. */
  positions: number[]
  /** The probes in its own code, by index: a function's own, and those of functions that have no detour. */
  probes: Map<number, ProbeEntry>
  children: (FunctionCode | ClassCode)[]
  /** Those of the parts within it count too. */
  freeNames: Map<string, Meaning>
  /** The top-level names in its own code. */
  topNames: Set<string>
}

export interface StatementCode extends OwnCode {
  role: 'statement'
}

export interface FunctionCode extends OwnCode {
  role: 'function'
  /** Undefined for a callback that is not traced. */
  name: string | undefined
  /** For a callback: the call that it is given to, as far as that comes before it. */
  purpose: string
  /** The other members of its object literal that it reads from `this`. */
  siblings: string[]
  detour: { table: 'probed' | 'untraced'; index: number }
  shape: Shape
  /** Set for the children of a class. */
  member?: Member
}

/** Its children are its public methods. All the rest of a class belongs to the code around it. */
export interface ClassCode extends OwnCode {
  role: 'class'
  name: string | undefined
  index: number
}

export type Code = StatementCode | FunctionCode | ClassCode

const emptyCode = (): OwnCode => ({
  ...{ tokens: [], positions: [], children: [] },
  ...{ probes: new Map(), freeNames: new Map(), topNames: new Set() },
})

export const codesIn = (code: Code): Code[] => [code, ...code.children.flatMap(codesIn)]

/** The index of the first token in which they differ, or -1. */
export function firstDifference({ tokens: one }: Code, { tokens: other }: Code): number {
  const index = other.findIndex((token, at) => token !== one[at])
  return index === -1 && one.length > other.length ? other.length - 1 : index
}

export const isTemporary = ({ type, name }: Node): boolean => type === 'Identifier' && /^_[a-z]$/.test(name)

export const memberAt = (node: Node): Member => ({
  key: nameOfKey(node),
  isStatic: node.static === true,
  part: node.kind === 'get' || node.kind === 'set' ? node.kind : 'value',
})

const indexed = (starts: number[]): Map<number, number> => new Map(starts.map((start, index) => [start, index]))

export class CodeReader {
  /** The syntax of each function. The codes themselves keep none, so that it can go. */
  readonly nodes = new Map<Code, Node>()
  readonly #lines: Lines
  readonly #globals: Set<Node>
  readonly #indexes: Record<'probed' | 'untraced' | 'classes', Map<number, number>>
  /** The functions and the statement that are being read, the innermost last. */
  readonly #open: { code: Code; node?: Node }[] = []
  #omitted = new Set<Node>()

  constructor(
    private readonly outline: Outline,
    private readonly source: string,
    private readonly entries: ProbeEntry[],
    { probed, untraced, classes }: Omit<EditFacts, 'format'>,
  ) {
    this.#lines = new Lines(source)
    this.#globals = new Set(outline.survey.globals)
    this.#indexes = { probed: indexed(probed), untraced: indexed(untraced), classes: indexed(classes) }
  }

  /** `tag` is what else tells this statement from others. */
  readStatement(at: Node, tag: string, nodes: Node[], omitted: Node[] = []): StatementCode {
    const code: StatementCode = { role: 'statement', ...emptyCode() }
    this.#omitted = new Set(omitted)
    this.#open.push({ code })
    this.#addToken(code, tag, at)
    for (const node of nodes) this.#read(node, '', 0, code)
    this.#open.pop()
    return code
  }

  detourOf(node: Node): FunctionCode['detour'] | undefined {
    if (!isFunction(node)) return undefined
    const [probed, untraced] = [this.#indexes.probed.get(node.start), this.#indexes.untraced.get(node.start)]
    if (untraced !== undefined) return { table: 'untraced', index: untraced }
    return probed !== undefined && this.entries[probed]?.[6].detour ? { table: 'probed', index: probed } : undefined
  }

  #addToken({ tokens, positions }: Code, token: string, { start }: Node): void {
    const [line, column] = this.#lines.placeOf(start)
    tokens.push(token)
    positions.push(line, column + 1)
  }

  #read(node: Node, key: string, depth: number, code: Code): void {
    if (node.type === 'EmptyStatement' || this.#omitted.has(node)) return
    const detour = this.detourOf(node)
    if (detour) {
      const declared = depth > 0 && node.type === 'FunctionDeclaration' ? node.id?.name : ''
      this.#addToken(code, `${depth} ${key} function ${declared}`, node)
      code.children.push(this.#readFunction(node, detour))
    } else this.#readOwn(node, key, depth, code)
  }

  #readOwn(node: Node, key: string, depth: number, code: Code): void {
    // A compiler numbers its temporary variables anew when it needs one more.
    const text = code.role === 'statement' && isTemporary(node) ? '_' : ownTextOf(node)
    const meaning = node.type === 'Identifier' ? this.#noteName(node, code) : ''
    // The language reads a line break in a template as LF.
    const token = node.type === 'TemplateElement' ? text.replace(/\r\n?/g, '\n') : text
    this.#addToken(code, `${depth} ${key} ${meaning} ${token}`, node)
    const probe = isFunction(node) ? this.#indexes.probed.get(node.start) : undefined
    if (probe !== undefined) code.probes.set(probe, this.entries[probe] as ProbeEntry)
    if (isClass(node)) this.#readMethods(node, code)
    const isDeclaredName = (child: Node): boolean => code.role === 'function' && depth === 0 && child === node.id
    forEachChild(node, (child, childKey) => isDeclaredName(child) || this.#read(child, childKey, depth + 1, code))
  }

  #readFunction(node: Node, detour: FunctionCode['detour']): FunctionCode {
    const name = this.entries[this.#indexes.probed.get(node.start) ?? -1]?.[0]
    const about = {
      name,
      detour,
      purpose: purposeOf(node, this.source),
      siblings: siblingsOf(node),
      shape: shapeOf(node),
    }
    const code: FunctionCode = { role: 'function', ...about, ...emptyCode() }
    this.nodes.set(code, node)
    this.#open.push({ code, node })
    this.#readOwn(node, '', 0, code)
    this.#open.pop()
    return code
  }

  #readMethods(node: Node, outer: Code): void {
    const index = this.#indexes.classes.get(node.start)
    if (index === undefined) return
    const code: ClassCode = { role: 'class', name: node.id?.name, index, ...emptyCode() }
    for (const member of node.body.body) {
      const isPublicMethod =
        member.type === 'MethodDefinition' &&
        member.kind !== 'constructor' &&
        !member.computed &&
        member.key.type !== 'PrivateIdentifier'
      const detour = isPublicMethod && this.detourOf(member.value)
      if (!detour) continue
      this.#omitted.add(member)
      code.children.push(Object.assign(this.#readFunction(member.value, detour), { member: memberAt(member) }))
    }
    outer.children.push(code)
  }

  /** Gives what a token has to say of the name, so that code counts as changed if the name has come to mean another thing. */
  #noteName(identifier: Node, code: Code): string {
    const { name, binding } = identifier
    const owner = binding?.owner
    if (name === 'arguments' || (!owner && !this.#globals.has(identifier))) return ''
    const meaning = !owner ? 'global' : owner === this.outline.top ? 'top' : 'outer'
    for (const { code: each, node } of this.#open) {
      const isOwn = owner && meaning === 'outer' && (!node || (owner.start >= node.start && owner.end <= node.end))
      if (!isOwn) each.freeNames.set(name, meaning)
    }
    if (meaning === 'top') code.topNames.add(name)
    return meaning
  }
}
