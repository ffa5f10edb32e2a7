// What a probe inserts into expressions. Outer insertions must be added, or reserved, before inner ones.
import { isValueUnused, mayBeQuoted, mayThrow } from '../analysis/expressions'
import { forEachChild, isClass, isFunction, type Node, uncast } from '../syntax'
import { endOf } from '../tokens'
import { targetsOf } from './assignments'
import { type Body, CALL, noteWait, PROBE } from './body'
import { STEP } from './steps'
import { waitKindOf } from './wait-kinds'

type Insertion = (node: Node, body: Body) => void

/** For a part of a statement that may stand on a line of its own. */
export function inOperand(node: Node | null | undefined, body: Body): void {
  if (!node) return
  // After a comma, a class would no longer get its variable's name.
  const takesStep = mayThrow(node) && node.type !== 'SpreadElement' && !isClass(uncast(node)) && !mayBeQuoted(node)
  const move = takesStep && body.steps.moveTo(body.lineOf(node))
  if (move) body.edits.reserve(node.start, node.end)(`(${move},`, ')')
  inExpression(node, body)
}

/** Bundlers look for `require(…)` and `new URL(…, import.meta.url)` just as they are written. */
function isReadByBundlers({ type, callee, start, end }: Node, source: string): boolean {
  const isRequire = (callee.object ?? callee).name === 'require'
  return isRequire || (type === 'NewExpression' && source.slice(start, end).includes('import.meta'))
}

/** The last argument goes back to the line of the call itself. */
function inCall(call: Node, body: Body): void {
  const { callee, arguments: args } = call
  inExpression(callee, body)
  if (isReadByBundlers(call, body.source)) return void args.map((arg) => inExpression(arg, body))
  const last = args.at(-1)
  if (!last) return
  const around = body.edits.reserve(last.start, last.end)
  for (const arg of args) inOperand(arg, body)
  const move = last.type !== 'SpreadElement' && body.steps.moveTo(body.lineOf(callee.property ?? call))
  if (move) around(`${PROBE}.keep((`, `),${move})`)
}

/** An error message quotes an optional call as "(intermediate value)", just as it quotes `await` and `yield`. */
function aroundSuspension(node: Node, operandAt: number, method: string, body: Body): void {
  const { edits, steps } = body
  // As the subject of a loop, the call would be quoted by name.
  if (node.parent.type === 'ForOfStatement') edits.reserve(node.start, node.end)('[', ']?.[0]')
  edits.open(node.start, `${CALL}?.resume(`)
  const around = edits.reserve(node.argument ? operandAt : node.end, node.end)
  if (node.argument) inExpression(node.argument, body)
  const closing = `,${steps.moveTo(body.lineOf(node)) || STEP}))`
  if (node.argument) around(`${CALL}.${method}(`, closing)
  else around('', `${CALL}.${method}(void 0${closing}`)
}

/** `await` and `yield` are of one length. */
const afterKeyword = ({ start }: Node): number => start + 'await'.length

function inAwait(node: Node, body: Body): void {
  aroundSuspension(node, afterKeyword(node), 'pause', body)
  noteWait(body, node, node.argument && waitKindOf(node.argument))
}

function inYield(node: Node, body: Body): void {
  if (node.delegate) aroundSuspension(node, endOf('*', body.source, afterKeyword(node)), 'delegate', body)
  else if (body.isLowered) inAwait(node, body)
  else aroundSuspension(node, afterKeyword(node), 'give', body)
}

/** Has the code run once the expression has, whose value goes on. */
function after(node: Node, code: string, { edits }: Body): void {
  const around = edits.reserve(node.start, node.end)
  if (isValueUnused(node)) around('', `,${code}`)
  else around(`${PROBE}.keep((`, `),${code})`)
}

/** Under `lines`, a branch counts as a statement does if it starts on a later line than the whole. */
function inBranch(branch: Node, body: Body): void {
  const isApart = body.log && body.lineOf(branch) !== body.lineOf(branch.parent) && !mayBeQuoted(branch)
  const count = isApart && body.log?.count(branch)
  if (count) body.edits.reserve(branch.start, branch.end)(`(${count},`, ')')
  perhaps(branch, body)
}

function inAssignment(node: Node, body: Body): void {
  const target = node.argument ?? node.left
  const copy = body.variables?.copyOf(target)
  if (copy) after(node, copy, body)
  inExpression(target, body)
  if (node.operator === '=') inExpression(node.right, body)
  else if (node.right) perhaps(node.right, body, inExpression)
}

const perhaps = (node: Node, body: Body, insert: Insertion = inOperand): void =>
  body.steps.perhaps(() => insert(node, body))

const inChildren: Insertion = (node, body) => forEachChild(node, (child) => inExpression(child, body))

/** Its other parts run in no step of the function around it. */
function inClass(node: Node, body: Body): void {
  if (node.superClass) inExpression(node.superClass, body)
  for (const member of node.body.body) if (member.computed) inExpression(member.key, body)
}

const INSERTIONS: Record<string, Insertion> = {
  AwaitExpression: inAwait,
  YieldExpression: inYield,
  CallExpression: inCall,
  NewExpression: inCall,
  AssignmentExpression: inAssignment,
  UpdateExpression: inAssignment,
  ClassExpression: inClass,
  ClassDeclaration: inClass,
  // Parts of these may not run, and those of a pattern run after what follows them in the text.
  ChainExpression: (node, body) => perhaps(node, body, inChildren),
  AssignmentPattern(node, body) {
    body.steps.current = undefined
    inChildren(node, body)
    body.steps.current = undefined
  },
  LogicalExpression({ left, right }, body) {
    inExpression(left, body)
    inBranch(right, body)
  },
  ConditionalExpression({ test, consequent, alternate }, body) {
    inExpression(test, body)
    inBranch(consequent, body)
    inBranch(alternate as Node, body)
  },
  BinaryExpression({ left, right }, body) {
    inExpression(left, body)
    inOperand(right, body)
  },
  SequenceExpression({ expressions: [first, ...others] }, body) {
    inExpression(first as Node, body)
    for (const expression of others) inOperand(expression, body)
  },
  ArrayExpression({ elements }, body) {
    for (const element of elements) inOperand(element, body)
  },
  TemplateLiteral({ expressions }, body) {
    for (const expression of expressions) inOperand(expression, body)
  },
  Property({ computed, key, value, shorthand, parent }, body) {
    if (computed) inExpression(key, body)
    if (shorthand || parent.type === 'ObjectPattern') inExpression(value, body)
    else inOperand(value, body)
  },
}

export function inExpression(node: Node, body: Body): void {
  if (node.type === 'Identifier' || node.type === 'Literal' || isFunction(node)) return
  const targets = body.log ? targetsOf(node) : undefined
  const set = targets?.length && (isValueUnused(node) || !mayBeQuoted(node)) && body.log?.set(node, targets)
  if (set) after(node, set, body)
  ;(INSERTIONS[node.type] ?? inChildren)(node, body)
}
