// What a probe inserts into one function. runtime/probes/probe.ts has the methods that this code calls.

import type { Conduct } from '../analysis/scopes'
import type { Edits } from '../edits'
import { HANDLE } from '../facts'
import { isFunction, type Node, startOfBody } from '../syntax'
import { entryOf } from './arguments'

const CALL = `${HANDLE}Call`
const PROBE = `${HANDLE}Probe`
const RESULT = `${HANDLE}Result`
const ERROR = `${HANDLE}CallError`
const RESUME = `${CALL}.resume();`
const TOKEN = /\s+|\/\/.*|\/\*[\s\S]*?\*\/|=>|[\s\S]/y

/** The text that depends on whether a function can suspend. */
interface Shape {
  head(probe: string, entry: (probe: string) => string): string
  tail: string
  /** Goes before a returned value. Two parentheses close it. */
  keep: string
}

/** The call is undefined unless it is traced, so an untraced one makes no call at all, and V8 can still inline it. */
const PLAIN: Shape = {
  head: (probe, entry) => `var ${PROBE}=${probe},${CALL},${RESULT};if(--${PROBE}.left<0)${CALL}=${entry(PROBE)};try{`,
  tail: `}catch(${ERROR}){(${CALL}??${PROBE}).fail(${ERROR});throw ${ERROR}}finally{${CALL}?.exit(${RESULT})}`,
  // A function that is assigned without the comma would get a name.
  keep: ` ${RESULT}=(0,(`,
}

/** The probe stands in for a call that is not traced, and its methods do nothing. */
const SUSPENDING: Shape = {
  head: (probe, entry) => `var ${CALL}=${probe};if(--${CALL}.left<0)${CALL}=${entry(CALL)}??${CALL};try{`,
  tail: `}catch(${ERROR}){${CALL}.fail(${ERROR});throw ${ERROR}}finally{${CALL}.exit()}`,
  keep: ` ${CALL}.keep((`,
}

interface Target {
  fn: Node
  source: string
  edits: Edits
  turns: Node[]
  shape: Shape
  /** What a `return` with no value, or the end of the body, has to tell the probe. */
  keepsNothing: string
}

/** The end of the first `wanted` token from `start` on. Only punctuation and comments lie in between. */
function endOf(wanted: string, source: string, start: number): number {
  TOKEN.lastIndex = start
  while ((TOKEN.exec(source) as RegExpExecArray)[0] !== wanted);
  return TOKEN.lastIndex
}

/** A statement that ended by a line break alone could run on into the next line, once it ends in a parenthesis. */
function semicolonAfter({ end, parent }: Node): string {
  if (parent.end !== end || isFunction(parent) || /^(Await|Yield|Return)/.test(parent.type)) return ''
  if (parent.type === 'VariableDeclaration') return parent.parent.type.startsWith('For') ? '' : ';'
  return parent.type.endsWith('Statement') ? ';' : semicolonAfter(parent)
}

/** An error message quotes an optional call as "(intermediate value)", just as it quotes `await` and `yield`. */
function aroundSuspension(node: Node, operandAt: number, method: string, edits: Edits): void {
  edits.open(node.start, `${CALL}?.resume(`)
  const closing = `))${semicolonAfter(node)}`
  if (node.argument) edits.open(operandAt, `${CALL}.${method}(`)
  edits.close(node.end, node.argument ? closing : `${CALL}.${method}(${closing}`)
}

function atReturn(node: Node, { fn, source, edits, shape, keepsNothing }: Target): void {
  if (!node.argument) {
    if (!keepsNothing) return
    edits.open(node.start, `{${keepsNothing};`)
    edits.close(node.end, '}')
    return
  }
  // An async generator awaits what it returns.
  const awaits = fn.async && fn.generator
  const hasSemicolon = source[node.end - 1] === ';'
  edits.open(node.start + 'return'.length, `${awaits ? ` ${CALL}.pause(` : ''}${shape.keep}`)
  edits.close(hasSemicolon ? node.end - 1 : node.end, `${awaits ? ')' : ''}))${hasSemicolon ? '' : ';'}`)
}

function atForAwait(loop: Node, { edits }: Target): void {
  let labelled = loop
  while (labelled.parent.type === 'LabeledStatement') labelled = labelled.parent
  edits.open(labelled.start, 'try{')
  edits.close(loop.end, `}}finally{${RESUME}}`)
  edits.open(loop.right.start, `${CALL}?.each((`)
  edits.close(loop.right.end, '))')
  edits.open(loop.body.start, `{${RESUME}`)
}

/** Resources go in reverse order, so one guard pauses ahead of the block's own and the other resumes after them. */
function atAwaitUsing(node: Node, { edits, turns }: Target): void {
  const inBlock = turns.filter(({ kind, parent }) => kind === 'await using' && parent === node.parent)
  if (node === inBlock[0]) edits.open(node.start, `;using ${CALL}Resumes=${CALL}.guard(false);`)
  if (node === inBlock.at(-1)) edits.close(node.end, `;using ${CALL}Pauses=${CALL}.guard(true);`)
}

const AT_TURN: Record<string, (node: Node, target: Target) => void> = {
  ReturnStatement: atReturn,
  ForOfStatement: atForAwait,
  VariableDeclaration: atAwaitUsing,
  AwaitExpression: (node, { edits }) => aroundSuspension(node, node.start + 'await'.length, 'pause', edits),
  YieldExpression(node, { source, edits }) {
    const afterKeyword = node.start + 'yield'.length
    if (node.delegate) aroundSuspension(node, endOf('*', source, afterKeyword), 'each', edits)
    else aroundSuspension(node, afterKeyword, 'pause', edits)
  },
  // A rejected `await` passes its own `resume` by.
  TryStatement({ handler, finalizer }, { fn, edits }) {
    for (const block of fn.async || fn.generator ? [handler?.body, finalizer] : [])
      if (block) edits.startBody(block.start + 1, RESUME)
  },
}

function keepsNothingIn(fn: Node, turns: Node[], { keep }: Shape): string {
  // Only a `try` can undo a `return`, or catch the error of a `this` that is read before `super()`.
  const hasTry = turns.some(({ type }) => type === 'TryStatement')
  const { kind, parent } = fn.parent
  const mayReadThis = kind === 'constructor' && !(hasTry && parent.parent.superClass)
  return mayReadThis ? `${keep}this))` : hasTry ? `${keep}void 0))` : ''
}

export interface Setting {
  source: string
  edits: Edits
  /** Next.js refuses a server function that reads `arguments`. */
  mayUseArguments: boolean
}

/** `probe` is the code that gives the function's probe. */
export function insertProbe(fn: Node, { turns }: Conduct, probe: string, setting: Setting): void {
  const { source, edits } = setting
  const shape = fn.async || fn.generator ? SUSPENDING : PLAIN
  const keepsNothing = keepsNothingIn(fn, turns, shape)
  const head = shape.head(probe, (name) => entryOf(fn, name, source, setting.mayUseArguments))
  const { tail } = shape
  if (fn.body.type === 'BlockStatement') {
    edits.startBody(startOfBody(fn.body, source), `;${head}`)
    edits.endBody(fn.body.end - 1, `;${keepsNothing}${tail}`)
  } else {
    edits.open(
      endOf('=>', source, (fn.returnType ?? fn.params.at(-1) ?? fn.typeParameters)?.end ?? fn.start),
      `{${head}return${shape.keep}`,
    )
    edits.close(fn.end, `))${tail}}`)
  }
  for (const node of turns) AT_TURN[node.type]?.(node, { fn, source, edits, turns, shape, keepsNothing })
}
