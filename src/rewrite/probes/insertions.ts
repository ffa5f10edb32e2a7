// The frame that a probe puts around one function's body. runtime/probes/probe.ts has the methods that this code calls.
import type { Conduct } from '../analysis/scopes'
import type { Edits } from '../edits'
import { type BodyFacts, HANDLE } from '../facts'
import type { Origins } from '../origins'
import { declaredBy, type Node, paramsOf, startOfArrowBody, startOfBody } from '../syntax'
import { entryOf } from './arguments'
import { type Body, CALL, ERROR, PROBE } from './body'
import { codeHashOf } from './code-hash'
import { handingOf } from './handed-errors'
import { inReturned, inStatements } from './in-statements'
import { LOG, LogPoints } from './log-points'
import { receiverOf } from './receiver'
import { RETURN, Returns } from './returns'
import { STEP, Steps } from './steps'
import { Variables } from './variables'

const RESULT = `${HANDLE}Result`

/** The text that depends on whether a function can suspend. */
interface Shape {
  head(entering: (assignment: string) => string, entry: string): string
  /** The arguments of `fail`, and the last ones of `exit`. */
  tail(thrown: string, place: string): string
  keep: string
}

/** The call is undefined unless it is traced, so an untraced one makes no call at all, and V8 can still inline it. */
const PLAIN: Shape = {
  head: (entering, entry) => `${CALL},${RESULT};${entering(`${CALL}=${entry}`)}`,
  tail: (thrown, place) =>
    `}catch(${ERROR}){(${CALL}??${PROBE}).fail(${thrown});throw ${ERROR}}finally{${CALL}?.exit(${RESULT},${place})}`,
  // A function that is assigned without the comma would get a name.
  keep: ` ${RESULT}=(0,(`,
}

/** The probe stands in for a call that is not traced, and its methods do nothing. */
const SUSPENDING: Shape = {
  head: (entering, entry) => `${CALL}=${PROBE};${entering(`${CALL}=${entry}??${PROBE}`)}`,
  tail: (thrown, place) => `}catch(${ERROR}){${CALL}.fail(${thrown});throw ${ERROR}}finally{${CALL}.exit(${place})}`,
  keep: ` ${CALL}.keep((`,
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
  origins: Origins
  /** Next.js refuses a server function that reads `arguments`. */
  mayUseArguments: boolean
  /** False for compiled code with no map. */
  knowsLines: boolean
  locals: boolean
  changes: boolean
}

export interface Target {
  fn: Node
  /** The function that has the body: `fn`, or the generator that a compiler has lowered an `async` one to. */
  holder: Node
  conduct: Conduct
  line: number
  /** The code that gives the function's probe. */
  probe: string
  logsLines: boolean
}

function addParameters(fn: Node, variables: Variables, origins: Origins): void {
  const names = origins.parametersOf(fn)
  for (const [index, param] of paramsOf(fn).entries()) {
    const plainName = /^(?:\.\.\.)?([^?[{]+)$/.exec(names[index] ?? '')?.[1]
    for (const identifier of declaredBy(param))
      variables.addParameter(identifier, plainName ?? origins.variableNameOf(identifier))
  }
}

export function insertProbe({ fn, holder, conduct, line, probe, logsLines }: Target, setting: Setting): BodyFacts {
  const { turns } = conduct
  const { source, edits, origins, knowsLines } = setting
  const suspends = holder.async || holder.generator
  const shape = suspends ? SUSPENDING : PLAIN
  const file = origins.fileOf(fn)
  const steps = new Steps()
  const variables = setting.locals ? new Variables(holder, turns, steps, origins) : undefined
  const keepsNothing = keepsNothingIn(holder, turns, shape)
  const lineOf = ({ start }: Node): number | undefined => (knowsLines ? file.lineAt(start) : 0)
  const returns = new Returns(holder, turns, lineOf)
  const log = logsLines ? new LogPoints(origins, lineOf) : undefined
  const body: Body = {
    fn: holder,
    source,
    edits,
    turns,
    steps,
    variables,
    returns,
    log,
    suspends,
    keep: shape.keep,
    keepsNothing,
    isLowered: holder !== fn,
    waitsOn: {},
    recovering: new Set(),
    startsRound: false,
    loopSteps: new Map(),
    throwing: new Set(),
    lateInsertions: [],
    lineOf,
  }
  const withParameters = holder.params.length > 0 ? holder : fn
  const isBlock = holder.body.type === 'BlockStatement'
  const aroundValue = isBlock ? undefined : edits.reserve(startOfArrowBody(holder, source), holder.end)

  function insertWithin(): void {
    if (variables) addParameters(withParameters, variables, origins)
    if (isBlock) inStatements(holder.body.body, body)
    else inReturned(holder.body, body)
    if (steps.lines.length === 0) steps.moveTo(body.lineOf(holder.body))
  }
  if (variables) variables.withinScope(insertWithin)
  else insertWithin()

  for (const insert of body.lateInsertions) insert()
  const entry = entryOf(withParameters, PROBE, source, setting.mayUseArguments && holder === fn)
  const receiver = setting.changes && conduct.usesThis ? receiverOf(holder) : ''
  const entering = (assignment: string): string =>
    `if(--${PROBE}.left<0)${receiver}${assignment}${log ? `,${LOG}=${PROBE}.openLog(${CALL})` : ''};`
  const place = returns.areNumbered ? `${STEP},${RETURN}` : STEP
  const declared = [place, ...(log ? [LOG] : []), ...(variables?.copies ?? [])]
  const head = `var ${PROBE}=${probe},${declared},${shape.head(entering, entry)}${handingOf(withParameters, fn)}try{`
  const tail = shape.tail(`${ERROR},${STEP}${variables ? `,${variables.listAt()}` : ''}`, place)
  if (aroundValue) aroundValue(`{${head}${log ? `${log.count(holder.body)};` : ''}return${shape.keep}`, `))${tail}}`)
  else {
    edits.startBody(startOfBody(holder.body, source), `;${head}`)
    edits.endBody(holder.body.end - 1, `;${[returns.atEnd(), keepsNothing].filter(Boolean).join(';')}${tail}`)
  }

  const lastLine = steps.lines.reduce((last, each) => Math.max(last, each), file.lineAt(fn.end - 1) ?? line)
  return {
    code: codeHashOf(holder),
    lines: knowsLines ? file.markOf(line, Math.max(1, lastLine - line + 1)) : undefined,
    steps: steps.lines,
    returns: returns.lines,
    logPoints: log?.all,
    waitsOn: Object.keys(body.waitsOn).length > 0 ? body.waitsOn : undefined,
    recovering: body.recovering.size > 0 ? [...body.recovering] : undefined,
    throwing: body.throwing.size > 0 ? [...body.throwing] : undefined,
    variables: variables?.passed.map(({ entry }) => entry),
    hasFinally: variables?.hasFinally || undefined,
  }
}
