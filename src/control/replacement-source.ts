// Reads the file that `tracer swap` is given, and finds what its function needs from outside that file.
import { createRequire } from 'node:module'
import { COMMONJS_NAMES } from '../editing/names-in-scope'
import { privately } from '../platform/private-require'
import { survey } from '../rewrite/analysis/scopes'
import {
  ancestorsOf,
  type Format,
  forEachChild,
  isClass,
  isFunction,
  isTypeCast,
  keyOf,
  type Node,
  parseSource,
  pathOf,
  textStart,
} from '../rewrite/syntax'

export interface Needs {
  /** The function's text, if the export is written as a function in JavaScript. */
  text?: string
  /** It is written as a function. */
  isPlain: boolean
  /** The names that it uses and the file does not declare, which may be globals. */
  names: string[]
  /** The same, for the rest of the file that it uses. */
  namesOfHelpers: string[]
  /** Those that the file creates as globals, if nothing declares them. */
  assigned: string[]
  /** What it uses of its own file. */
  own: string[]
  /** `super` or a `#private` name, with which the file cannot load. */
  ofClass?: string
  /** The file has statements that run for their effects. */
  hasEffects: boolean
}

/** Stands for `super`, which parses only in a method. It is as long. */
const SUPER = '$uper'
const EXPORT = /^(module\.exports|(module\.)?exports\.default)$/

const withoutSuper = (source: string): string => source.replace(/\bsuper(?=\s*[.[])/g, SUPER)
const isWithin = (node: Node, outer: Node): boolean => outer.start <= node.start && node.end <= outer.end

function attempt<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}

function parsed(source: string): Node | undefined {
  const parseAs = (format: Format): Node | undefined => attempt(() => parseSource(withoutSuper(source), format))
  return parseAs('commonjs') ?? parseAs('module')
}

/** The path is looked up at run time, so that no build has to carry this large parser. */
function parsedWithTypes(source: string, file: string): Node {
  const { parseTyped } = privately(
    () =>
      Reflect.apply(createRequire(__filename), undefined, [
        '../rewrite/typed-syntax',
      ]) as typeof import('../rewrite/typed-syntax'),
  )
  return parseTyped(source, file) as Node
}

function nodesIn(node: Node, found: Node[] = []): Node[] {
  found.push(node)
  forEachChild(node, (child) => nodesIn(child, found))
  return found
}

/** The text of the one function or method that is all that a file holds, comments aside. */
export function bareFunctionIn(source: string): string | undefined {
  const body = source.replace(/;(?=(\s|\/\/[^\n]*$)*$)/, '')
  for (const code of [`(${body}\n)`, `(class{${body}\n})`]) {
    const program = parsed(code)
    if (program?.body.length !== 1) continue
    survey(program)
    const { expression } = program.body[0] as Node
    const [member, ...others] = code.startsWith('(class{') && isClass(expression) ? expression.body.body : []
    const fn = member?.type === 'MethodDefinition' && others.length === 0 ? member.value : expression
    if (isFunction(fn)) return code.slice(textStart(fn, code), fn.end)
  }
  return undefined
}

function exportedBy(statement: Node): Node | undefined {
  const { type, declaration, specifiers, source, expression } = statement
  if (type === 'ExportDefaultDeclaration') return declaration
  if (type === 'ExportNamedDeclaration' && !source)
    return specifiers.find(({ exported }) => exported.name === 'default')?.local
  const target = expression?.type === 'AssignmentExpression' ? pathOf(expression.left) : undefined
  return target && EXPORT.test([target.root.name, ...target.keys].join('.')) ? expression.right : undefined
}

function definitionOf(value: Node): Node {
  if (isTypeCast(value)) return definitionOf(value.expression)
  const { binding } = value
  // One that is assigned may be something else by the time that it is exported.
  if (value.type !== 'Identifier' || !binding || binding.references.some((use) => use.parent.left === use)) return value
  const { parent } = binding.declarations.at(-1) as Node
  return isFunction(parent) ? parent : parent.init && isFunction(parent.init) ? parent.init : value
}

const isType = (node: Node): boolean =>
  [...ancestorsOf(node)].some(({ type }) => /^TS(Type(?!Assertion)|Interface|Declare)/.test(type))

const isPrivate = ({ type }: Node): boolean => type === 'PrivateIdentifier'

const isDeclaredByClass = (name: Node): boolean =>
  [...ancestorsOf(name)].some(
    ({ type, body }) => type === 'ClassBody' && body.some(({ key }) => key && isPrivate(key) && key.name === name.name),
  )

/** The top-level statements that a function uses, and those that these use. */
function helpersOf(fn: Node, program: Node): Set<Node> {
  const used = new Set([fn])
  for (const user of used) {
    for (const { binding } of nodesIn(user)) {
      const declared = binding?.owner === program ? (binding.declarations[0] as Node) : undefined
      const statement = declared && program.body.find((each) => isWithin(declared, each))
      if (statement && !isWithin(fn, statement)) used.add(statement)
    }
  }
  used.delete(fn)
  return used
}

/** Code that asks `typeof` of a name first is written to do without it, and without what goes with it. */
function isGuarded(use: Node, tests: Node[]): boolean {
  if (tests.some(({ name }) => name === use.name)) return true
  return [...ancestorsOf(use)].some(({ type, test, left }) => {
    const condition = type === 'LogicalExpression' ? left : test
    return condition && tests.some((each) => !(each.name in globalThis) && isWithin(each, condition))
  })
}

/** Gives `undefined` where it finds no default export. Loading the file then tells what is wrong, if anything is. */
export function needsOf(source: string, file: string): Needs | undefined {
  const plain = parsed(source)
  const program = plain ?? attempt(() => parsedWithTypes(source, file))
  if (!program) return undefined
  const { globals, memberExpressions } = survey(program)
  const exporting = program.body.findLast(exportedBy)
  if (!exporting) return undefined
  const fn = definitionOf(exportedBy(exporting) as Node)
  const isCommonjs = exporting.type === 'ExpressionStatement'
  const tests = globals.filter(({ parent }) => parent.operator === 'typeof')
  const supplied = [
    ...['arguments', SUPER, ...(isCommonjs || !plain ? COMMONJS_NAMES : [])],
    ...memberExpressions.filter(({ object }) => /^global(This)?$/.test(object.name)).map(keyOf),
  ]
  const free = globals.filter((use) => !supplied.includes(use.name) && !isType(use) && !isGuarded(use, tests))
  const namesOf = (nodes: Node[]): string[] => [...new Set(nodes.map(({ name }) => name))]
  const freeIn = (outer: Node): Node[] => free.filter((use) => isWithin(use, outer))
  const nodes = nodesIn(fn)
  const ofClass = nodes.find((node) => node.name === SUPER || (isPrivate(node) && !isDeclaredByClass(node)))
  const isAssigned = (use: Node): boolean =>
    use.parent.left === use && (use.parent.operator === '=' || /^For(In|Of)/.test(use.parent.type))
  const isOwn = (node: Node): boolean =>
    node.binding?.declarations.every((each) => !isWithin(each, fn)) === true && !isType(node)
  return {
    text: plain && isFunction(fn) ? source.slice(fn.start, fn.end) : undefined,
    isPlain: isFunction(fn),
    names: namesOf(freeIn(fn)),
    namesOfHelpers: namesOf([...helpersOf(fn, program)].flatMap(freeIn)),
    assigned: isCommonjs ? namesOf(free.filter(isAssigned)) : [],
    own: namesOf(nodes.filter(isOwn)),
    ofClass: ofClass && (ofClass.name === SUPER ? 'super' : `#${ofClass.name}`),
    hasEffects: program.body.some((each) => each !== exporting && !each.directive && !/Declaration$/.test(each.type)),
  }
}

export const needsOfText = (text: string): Needs | undefined =>
  [`export default ${text}`, `export default {${text.replace(/^(async\s+)?(\*\s*)?#/, '$1$2')}}`]
    .flatMap((code) => [code, code.replace('export default', 'module.exports =')])
    .filter(parsed)
    .map((code) => needsOf(code, 'text.js'))[0]
