// What a probe inserts into statements. Outer insertions must be added, or reserved, before inner ones.
import { mayThrow } from '../analysis/expressions'
import { forEachChild, isFunction, type Node } from '../syntax'
import { rebuilt } from './arguments'
import { targetsIn } from './assignments'
import { type Body, CALL, ERROR, noteWait, PROBE, RESUME } from './body'
import { inExpression, inOperand } from './in-expressions'
import { STEP } from './steps'
import { EARLY } from './variables'
import { isOpenEnded, waitKindOf } from './wait-kinds'

type Insertion = (node: Node, body: Body) => void

type Code = string | false | undefined

const joined = (separator: string, code: Code[]): string => code.filter(Boolean).join(separator)
const asStatements = (code: Code[]): string => code.map((each) => (each ? `${each};` : '')).join('')
const isLoop = ({ type }: Node): boolean => /^(For|While|DoWhile)/.test(type)

/** Whether its own first line can be the one at fault. */
function takesStep(node: Node): boolean {
  switch (node.type) {
    case 'ExpressionStatement':
      return mayThrow(node.expression)
    case 'ReturnStatement':
      // A variable may hold a promise, which the call then waits for here.
      return node.argument?.type === 'Identifier' || mayThrow(node.argument)
    case 'VariableDeclaration':
      return node.declarations.some(({ id, init }) => id?.type !== 'Identifier' || mayThrow(init))
    case 'IfStatement':
      return mayThrow(node.test)
    case 'ForStatement':
      return node.init?.type === 'VariableDeclaration' ? takesStep(node.init) : mayThrow(node.init)
    case 'LabeledStatement':
      return takesStep(node.body)
    default:
      return /^(Throw|Switch|ForIn|ForOf)Statement$|^ClassDeclaration$/.test(node.type)
  }
}

/** Others only hold statements, or do nothing where they stand. */
const isCounted = ({ type, directive }: Node): boolean =>
  directive === undefined && !/^(Block|Empty|Try)Statement$|^TS/.test(type)

function inStatement(node: Node, body: Body): void {
  if (isFunction(node) || node.declare) return
  const { edits, steps, source } = body
  const around = edits.reserve(node.start, node.end)
  const { count } = edits
  const firstThrowing = node.type === 'ThrowStatement' ? steps.startAfresh() : undefined
  // esbuild's maps have nothing for the `if` of an `else if`.
  const head = node.type === 'IfStatement' && node.parent.alternate === node ? node.test : node
  const step = takesStep(node) && steps.moveTo(body.lineOf(head))
  const move = body.log && isCounted(node) ? joined(';', [step, body.log.count(head)]) : step
  INSERTIONS[node.type]?.(node, body)
  if (firstThrowing !== undefined) addStepsSince(firstThrowing, body.throwing, body)
  // One that ended by a line break alone could now run on into the next line.
  const mayRunOn = edits.count > count && source[node.end - 1] !== ';' && ENDS_IN_EXPRESSION.test(node.type)
  if (node.parent.type === 'BlockStatement' || node.parent.type === 'SwitchCase') {
    if (move) around(`;${move};`, '')
    if (mayRunOn) edits.insert(node.end, ';')
  } else if (move || mayRunOn) around(move ? `{${move};` : '{', '}')
}

function addStepsSince(first: number, set: Set<number>, { steps }: Body): void {
  for (let step = first; step < steps.startAfresh(); step++) set.add(step)
}

const ENDS_IN_EXPRESSION = /^(Expression|Return|Throw)Statement$|^VariableDeclaration$/

/** Gives the code that lets go of the copies of what `visit` declares. It matters only in a function that suspends. */
function withinScope(body: Body, visit: () => void): string {
  const copies = body.variables ? body.variables.withinScope(visit) : void visit()
  return body.suspends && copies?.length ? `;${copies.join('=')}=void 0;` : ''
}

export function inStatements(statements: Node[], body: Body): void {
  for (const statement of statements) inStatement(statement, body)
}

function inBlock(block: Node, body: Body): void {
  const release = withinScope(body, () => inStatements(block.body, body))
  if (release) body.edits.endBody(block.end - 1, release)
}

function inDeclaration(node: Node, body: Body): void {
  const { edits, turns, variables } = body
  if (node.kind === 'await using') {
    // Resources go in reverse order, so one guard pauses ahead of the block's own and the other resumes after them.
    const inBlock = turns.filter(({ kind, parent }) => kind === 'await using' && parent === node.parent)
    if (node === inBlock[0]) edits.open(node.start, `;using ${CALL}Resumes=${CALL}.guard(false);`)
    if (node === inBlock.at(-1)) edits.close(node.end, `;using ${CALL}Pauses=${CALL}.guard(true);`)
  }
  for (const { id, init, start, end } of node.declarations) {
    const around = edits.reserve(start, end)
    inOperand(init, body)
    if (id?.type !== 'Identifier') inExpression(id as Node, body)
    const copies = variables?.declare(id, node.kind, init) ?? []
    const set = init && !node.kind.endsWith('using') && body.log?.set(id as Node, targetsIn(id))
    // An empty pattern is a declarator that declares nothing.
    if (set || copies.length > 0) around('', `,{}=(${joined(',', [...copies, set])},0)`)
  }
}

function inReturn(node: Node, body: Body): void {
  const { fn, source, edits, keep, keepsNothing } = body
  const numbering = body.returns.at(node)
  if (!node.argument) {
    if (numbering || keepsNothing)
      edits.reserve(node.start, node.end)(`{${asStatements([numbering, keepsNothing])}`, '}')
    return
  }
  const around = edits.reserve(node.start + 'return'.length, source[node.end - 1] === ';' ? node.end - 1 : node.end)
  const before = numbering && ` ${numbering},`
  // An async generator awaits what it returns.
  if (fn.async && fn.generator) around(`${before} ${CALL}.pause(${keep}`, `)),${STEP})`)
  else around(before + keep, '))')
  inReturned(node.argument, body)
}

export function inReturned(value: Node, body: Body): void {
  inOperand(value, body)
  const kind = waitKindOf(value)
  if (kind) noteWait(body, value, kind)
}

function inLoop(loop: Node, body: Body): void {
  const { steps } = body
  const inHead = (part: Node | undefined): void => {
    steps.current = undefined
    inOperand(part, body)
  }
  withinScope(body, () => {
    if (loop.init?.type === 'VariableDeclaration') inDeclaration(loop.init, body)
    else if (loop.init) inExpression(loop.init, body)
    body.startsRound = isOpenEnded(loop)
    inHead(loop.update)
    // Bundlers look for a constant test.
    const pass = loop.test && loop.test.type !== 'Literal' && body.log?.pass(loop.test)
    if (pass) body.edits.reserve(loop.test.start, loop.test.end)(`(${pass},`, ')')
    inHead(loop.test)
    if (loop.type === 'DoWhileStatement') steps.current = undefined
    inStatement(loop.body, body)
  })
  body.startsRound = false
  steps.current = undefined
}

function inLoopOverItems(loop: Node, body: Body): void {
  const { edits, steps, variables } = body
  const { left, right } = loop
  let labelled = loop
  while (labelled.parent.type === 'LabeledStatement') labelled = labelled.parent
  if (loop.await) edits.reserve(labelled.start, loop.end)('try{', `}finally{${RESUME}}`)
  const aroundItems = edits.reserve(right.start, right.end)
  const aroundBody = edits.reserve(loop.body.start, loop.body.end)
  const step = steps.current as number
  body.loopSteps.set(loop, step)
  inExpression(right, body)
  if (loop.await) {
    aroundItems(`${CALL}?.each((`, `),${steps.returnTo(step) || STEP})`)
    noteWait(body, loop, 'stream')
  }
  const target = left.declarations?.[0]?.id ?? left
  inExpression(target, body)
  const pass = body.log?.pass(loop, targetsIn(target))
  let copies: string[] = []
  steps.current = undefined
  const release = withinScope(body, () => {
    if (target !== left) copies = variables?.declare(target, left.kind) ?? []
    inStatement(loop.body, body)
  })
  aroundBody(`{${loop.await ? RESUME : ''}${asStatements([...copies, pass])}`, `${release};${steps.returnTo(step)}}`)
  steps.current = undefined
}

function inContinue(node: Node, body: Body): void {
  const hasLabel = ({ parent }: Node): boolean =>
    parent.type === 'LabeledStatement' && (parent.label?.name === node.label?.name || hasLabel(parent))
  let loop = node
  while (!isLoop(loop) || (node.label && !hasLabel(loop))) loop = loop.parent
  const step = body.loopSteps.get(loop)
  if (step !== undefined) body.edits.reserve(node.start, node.end)(`{${STEP}=${step};`, '}')
}

/** A rejected `await` passes its own `resume` by. */
const resumeIn = ({ suspends }: Body): string => (suspends ? RESUME : '')

function inCatch({ param, body: block }: Node, body: Body): void {
  const { edits, steps, variables } = body
  if (!param) edits.insert(block.start, `(${ERROR})`)
  else inExpression(param, body)
  steps.current = undefined
  const firstStep = steps.startAfresh()
  const release = withinScope(body, () => {
    const copies = asStatements([
      ...(variables?.declare(param, 'let') ?? []),
      body.log?.pass(param ?? block, targetsIn(param)),
    ])
    body.lateInsertions.push(() => {
      const caught = `${param ? rebuilt(param) : ERROR},${STEP}${variables ? `,${variables.listAt(block)}` : ''}`
      edits.startBody(block.start + 1, `${resumeIn(body)}${CALL}=${PROBE}.recover(${CALL},${caught});${copies}`)
    })
    inStatements(block.body, body)
  })
  if (release) edits.endBody(block.end - 1, release)
  addStepsSince(firstStep, body.recovering, body)
}

/** Has the variables taken as an error leaves the rest of a `try` statement, before its `finally` block cleans up. */
function beforeFinally(statement: Node, { fn, edits, variables, lateInsertions }: Body): void {
  if (!variables) return
  const { block, handler } = statement
  const around = edits.reserve(block.start, (handler ?? block).end)
  lateInsertions.push(() => {
    const seen = `${ERROR},${STEP},${variables.listAt(statement)},${statement.start - fn.start}`
    const clause = `catch(${ERROR}){${EARLY}=(${CALL}??${PROBE}).unwind(${seen});throw ${ERROR}}`
    if (handler) around('{try', `}${clause}`)
    else around('', clause)
  })
}

/** An error that passes through must come out with the step and the variables that it came in with. */
function inFinally(block: Node, body: Body): void {
  const saved = body.variables ? [STEP, EARLY] : [STEP]
  body.steps.current = undefined
  body.edits.startBody(block.start + 1, `${resumeIn(body)}const ${saved.map((name) => `${name}Before=${name}`)};`)
  inBlock(block, body)
  body.edits.endBody(block.end - 1, `;${saved.map((name) => `${name}=${name}Before`)}`)
}

const inParts: Insertion = (node, body) => forEachChild(node, (child) => inExpression(child, body))

const INSERTIONS: Record<string, Insertion> = {
  ExpressionStatement: inParts,
  ThrowStatement: inParts,
  ClassDeclaration: inExpression,
  BlockStatement: inBlock,
  VariableDeclaration: inDeclaration,
  ReturnStatement: inReturn,
  ContinueStatement: inContinue,
  ForStatement: inLoop,
  WhileStatement: inLoop,
  DoWhileStatement: inLoop,
  ForInStatement: inLoopOverItems,
  ForOfStatement: inLoopOverItems,
  IfStatement({ test, consequent, alternate }, body) {
    inExpression(test, body)
    for (const branch of alternate ? [consequent, alternate] : [consequent])
      body.steps.perhaps(() => withinScope(body, () => inStatement(branch, body)))
  },
  LabeledStatement({ body: inner }, body) {
    // Braces would part a loop from its label.
    if (isLoop(inner) || inner.type === 'LabeledStatement') INSERTIONS[inner.type]?.(inner, body)
    else inStatement(inner, body)
    body.steps.current = undefined
  },
  SwitchStatement({ discriminant, cases }, body) {
    inExpression(discriminant, body)
    for (const { test, consequent } of cases) {
      body.steps.current = undefined
      if (test) inExpression(test, body)
      body.steps.current = undefined
      withinScope(body, () => inStatements(consequent, body))
    }
    body.steps.current = undefined
  },
  TryStatement(statement, body) {
    const { block, handler, finalizer } = statement
    if (finalizer) beforeFinally(statement, body)
    inBlock(block, body)
    if (handler) inCatch(handler, body)
    if (finalizer) inFinally(finalizer, body)
    body.steps.current = undefined
  },
}
