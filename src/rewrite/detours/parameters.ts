// A function that takes its detour is entered twice, and its defaults and patterns must run only the second time. So
// they go into an arrow, which the function calls once it knows that it runs itself. They stay parameters there, and
// fail with the same messages. No text moves: `f({ id }, n = 1) {` becomes
// `f(a, b = void 0) { …; var {0: id, 1: n} = (({ id }, n = 1) => [id, n])(a, b); {`.
import { useOf } from '../analysis/uses'
import type { Edits } from '../edits'
import { FrameRole, HANDLE } from '../facts'
import { hasAliases } from '../probes/arguments'
import {
  type Binding,
  contains,
  declaredBy,
  forEachChild,
  functionAround,
  hasUseStrict,
  type Node,
  paramsOf,
  startOfArrowBody,
} from '../syntax'
import { endOf, nextToken } from '../tokens'

const REST = `${HANDLE}Args`
/** No array has this property, so a default for it always runs. */
const MISSING = HANDLE

const isPlain = (param: Node): boolean => (param.type === 'RestElement' ? param.argument : param)?.type === 'Identifier'
export const hasPlainParameters = (fn: Node): boolean => paramsOf(fn).every(isPlain)

/** A function with this directive may have only plain parameters, and no rest. */
const declaresStrict = ({ body }: Node): boolean => body.type === 'BlockStatement' && hasUseStrict(body.body)

export const namedParamsOf = (fn: Node): Node[] => paramsOf(fn).filter(({ type }) => type !== 'RestElement')

const namesIn = (fn: Node): string[] => paramsOf(fn).flatMap((param) => declaredBy(param).map(({ name }) => name))

function closingParenthesis(fn: Node, source: string): number {
  return endOf(')', source, (fn.params.at(-1) ?? fn.typeParameters ?? fn.id)?.end ?? fn.start) - 1
}

/** The comma that one more parameter needs. */
function separator(fn: Node, source: string): string {
  const last = fn.params.at(-1)
  return last && source[nextToken(source, last.end)] !== ',' ? ',' : ''
}

/** Gives a function with plain parameters a rest, if it can take one, and gives the list of all its arguments. */
export function listOfPlainArguments(fn: Node, source: string, edits: Edits): string {
  const params = paramsOf(fn)
  const names = params.map((param) => (param.argument ? `...${param.argument.name}` : param.name))
  const isAccessor = fn.parent.value === fn && (fn.parent.kind === 'get' || fn.parent.kind === 'set')
  if (params.at(-1)?.argument || isAccessor || declaresStrict(fn)) return `[${names}]`
  const [only] = fn.params
  if (only && source.startsWith('=>', nextToken(source, only.end)))
    edits.reserve(only.start, only.end)('(', `,...${REST})`)
  else edits.insert(closingParenthesis(fn, source), `${separator(fn, source)}...${REST}`)
  return `[${[...names, `...${REST}`]}]`
}

interface StandIns {
  /** With the same `length` as the parameters that they stand for. */
  declared: string[]
  names: string[]
}

function standInsFor(fn: Node): StandIns {
  const params = namedParamsOf(fn)
  const firstDefault = params.findIndex(({ type }) => type === 'AssignmentPattern')
  const names = params.map((_, index) => `${HANDLE}Arg${index}`)
  return { names, declared: names.map((name, index) => (index === firstDefault ? `${name}=void 0` : name)) }
}

const takingApart = (names: string[]): string => `{${names.map((name, index) => `${index}:${name}`)}}`

/** For any function but a generator. `check` gets the list of all the arguments, and gives the code that goes first. */
export function moveParameters(fn: Node, source: string, edits: Edits, check: (list: string) => string): void {
  const isArrow = fn.type === 'ArrowFunctionExpression'
  const rest = fn.parent.value === fn && fn.parent.kind === 'set' ? [] : [`...${REST}`]
  const { declared, names } = standInsFor(fn)
  const given = [...names, ...rest]
  const bound = namesIn(fn)
  const head = `${[...declared, ...rest]})${isArrow ? '=>' : ''}{${check(`[${given}]`)}var${takingApart(bound)}=((`
  edits.insertFirst((paramsOf(fn)[0] as Node).start, edits.withRole(FrameRole.Detour, head))
  const afterHead = isArrow ? startOfArrowBody(fn, source) : (fn.returnType?.end ?? closingParenthesis(fn, source) + 1)
  const hasRest = paramsOf(fn).at(-1)?.type === 'RestElement'
  const call = `${isArrow ? '' : '=>'}[${bound}])(${hasRest ? given : names});${hasRest ? `${REST}=void 0;` : ''}`
  edits.reserve(afterHead, fn.end)(edits.withRole(FrameRole.Parameters, call), '}')
}

/**
 * A generator's body waits for the first `next`, so its check is a parameter too. `variable` gets what `check` gives,
 * which is false unless it takes the detour.
 */
export function moveGeneratorsParameters(
  fn: Node,
  source: string,
  edits: Edits,
  variable: string,
  check: string,
): void {
  const end = closingParenthesis(fn, source)
  const decision = `...{${MISSING}:${variable}=${check}`
  if (paramsOf(fn).every(({ type }) => type === 'Identifier')) {
    edits.insert(end, edits.withRole(FrameRole.Detour, `${separator(fn, source)}${decision}}`))
    return
  }
  const bound = namesIn(fn)
  const head = `${[...standInsFor(fn).declared, decision]},${MISSING}:${takingApart(bound)}=${variable}?[]:((`
  edits.insertFirst((paramsOf(fn)[0] as Node).start, edits.withRole(FrameRole.Detour, head))
  edits.insert(end, edits.withRole(FrameRole.Parameters, `)=>[${bound}])(...arguments)}`))
}

function identifiersIn(node: Node, found: Node[] = []): Node[] {
  if (node.type === 'Identifier') found.push(node)
  forEachChild(node, (child) => identifiersIn(child, found))
  return found
}

/** Why moving the parameters, or adding one to a generator, would change what the function does. */
export function obstacleInParameters(fn: Node, source: string): string | undefined {
  const params = paramsOf(fn)
  if (fn.generator) {
    if (declaresStrict(fn)) return 'it is a generator with its own "use strict"'
    const names = namesIn(fn)
    const usesAliases = hasAliases(fn) && /\barguments\b/.test(source.slice(fn.start, fn.end))
    if (usesAliases || names.includes('arguments') || new Set(names).size < names.length)
      return 'it is a generator that relies on sloppy mode'
  }
  if (hasPlainParameters(fn)) return undefined
  if (fn.params.some(({ decorators }) => decorators?.length)) return 'its parameters have decorators'
  if (params.some((param) => contains(param, ({ callee }) => callee?.name === 'eval'))) return 'its parameters use eval'
  const isInParameters = ({ start }: Node): boolean => start < fn.body.start
  for (const identifier of params.flatMap((param) => identifiersIn(param))) {
    const { owner, declarations, references, name } = identifier.binding ?? ({} as Partial<Binding>)
    if (owner !== fn || !declarations || !references) continue
    // In a block, `let` and `const` stay out of the parameters' sight.
    const isHidden = ({ parent }: Node): boolean => parent.type === 'VariableDeclarator' && parent.parent.kind !== 'var'
    if (!declarations.some(isInParameters) && !declarations.every(isHidden))
      return `its parameters use a ${name} that its body declares too`
    const isReplaced = declarations.length > 1 || references.some((each) => useOf(each) === 'write')
    if (isReplaced && declarations.some(isInParameters) && functionAround(identifier) !== fn)
      return `a function in its parameters shares ${name} with its body`
  }
  return undefined
}
