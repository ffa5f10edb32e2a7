// The texts that an edit gives to `eval`. Each is a part of the rewritten module, on its own lines and columns, inside an
// arrow whose parameters supply what the old scope lacks.
import type { AnyFunction } from '../../platform/any-function'
import { type FunctionSpan, META_VARIABLE } from '../../rewrite/detours/spans'
import { EVALUATOR, MODULE_EVALUATOR } from '../../rewrite/detours/variables'
import type { Span } from '../../rewrite/edits'
import { HANDLE, IMPORT_META } from '../../rewrite/facts'
import { TABLE_VARIABLES } from '../../rewrite/probes/handle'
import type { Node } from '../../rewrite/syntax'
import { standInForParentOf } from '../../runtime/edits/constructors'
import type { Evaluator, Surroundings } from '../../runtime/probes/scopes'
import { LINE_BREAK } from '../../source/lines'
import type { Code, FunctionCode } from '../reading/code'
import type { Shape } from '../reading/shape'
import type { NextVersion } from '../reading/version'

const PARENT = `${HANDLE}Parent`
const NAME = `${HANDLE}Name`
const DETOUR_VARIABLE = /\$tracer(Self\d+|Scope)\b/g
/** The arrow's head has a line to itself. */
export const LINES_ABOVE = 1

/** What all the pieces of one edit to a module share. */
export interface Batch {
  /** The `sourceURL` by which stack frames are known. */
  scriptName: string
  table: object
  /** The values of the top-level names that edits have added. */
  added: Map<string, unknown>
  addedNames: Set<string>
}

function laidOut(code: string, spans: Span[]): string {
  let end = 0
  const parts = spans.map((span) => {
    const lines = code.slice(end, span.start).split(LINE_BREAK)
    const gap = '\n'.repeat(lines.length - 1) + ' '.repeat(lines.at(-1)?.length ?? 0)
    const separated = end === 0 ? gap : gap.replace(/^ |^(?=\n)/, ';')
    end = span.end
    return separated + code.slice(span.start, span.end)
  })
  return `\n${parts.join('')}\n`
}

class Text {
  readonly #text: string
  readonly #addedNames: string[]
  readonly #usesMeta: boolean

  constructor(
    private readonly batch: Batch,
    names: Iterable<string>,
    parameters: string[],
    body: string,
  ) {
    this.#addedNames = [...names].filter((name) => batch.addedNames.has(name))
    this.#usesMeta = body.includes(META_VARIABLE)
    const all = [...TABLE_VARIABLES, META_VARIABLE, ...this.#addedNames, ...parameters]
    this.#text = `(${all})=>{${body}}\n//# sourceURL=${batch.scriptName}`
  }

  run(evaluate: Evaluator, args: unknown[]): unknown {
    const { table, added } = this.batch
    const values = this.#addedNames.map((name) => {
      if (!added.has(name)) throw new ReferenceError(`${name} is needed before it has its value`)
      return added.get(name)
    })
    const meta = this.#usesMeta ? evaluate(`${IMPORT_META}()`) : undefined
    return (evaluate(this.#text) as AnyFunction)(...TABLE_VARIABLES.map(() => table), meta, ...values, ...args)
  }
}

const topNamesIn = ({ freeNames }: Code): string[] =>
  [...freeNames].flatMap(([name, meaning]) => (meaning === 'top' ? name : []))

/** As a member of an object literal, the function gets any name that is wanted, and a method gets its `super`. */
function headOf({ form, isAsync, isGenerator }: Shape): string {
  const [prefix, star] = [isAsync ? 'async ' : '', isGenerator ? '*' : '']
  if (form === 'derived constructor') return `[${NAME}]:class extends ${PARENT}{constructor`
  if (form === 'method' || form === 'constructor') return `__proto__:${PARENT},${prefix}${star}[${NAME}]`
  return form === 'arrow' ? `[${NAME}]:` : `[${NAME}]:${prefix}function${star}`
}

/** One function. */
export class Piece {
  /** The function that it has made for each old closure. */
  readonly made = new WeakMap<AnyFunction, AnyFunction | undefined>()
  readonly addedNames: Set<string>
  readonly #text: Text
  readonly #isOnPrototype: boolean
  readonly #form: Shape['form']

  constructor(code: FunctionCode, { code: rewritten, spans, reader }: NextVersion, batch: Batch) {
    const { span, capture } = spans.functions.get(reader.nodes.get(code) as Node) as FunctionSpan
    const { form, ownName } = code.shape
    const [self] = capture.self.split('??')
    const [holder = `${HANDLE}Home`, prototype] = capture.home?.split('.') ?? []
    const literal = `{${headOf(code.shape)}${laidOut(rewritten, [span])}${form === 'derived constructor' ? '}' : ''}}`
    const body = `let ${self}${capture.evaluator ? `,${capture.evaluator}=${EVALUATOR}` : ''};return ${self}=(${literal})[${NAME}]`
    this.#text = new Text(batch, topNamesIn(code), [PARENT, NAME, holder, ...(ownName ? [ownName] : [])], body)
    this.#isOnPrototype = prototype !== undefined
    this.#form = form
    this.addedNames = batch.addedNames
  }

  /** `itself` is the function object that the app holds, which is what the function's own name has to mean. */
  make({ evaluate, home }: Surroundings, name: string, itself?: AnyFunction): AnyFunction {
    const holder = this.#isOnPrototype ? { prototype: home } : home
    return this.#text.run(evaluate, [this.#parentFor(home, itself), name, holder, itself]) as AnyFunction
  }

  #parentFor(home: object | undefined, itself: AnyFunction | undefined): object | null {
    if (this.#form === 'derived constructor') return standInForParentOf(itself as AnyFunction)
    const holder = this.#form === 'constructor' ? itself?.prototype : home
    return holder ? Reflect.getPrototypeOf(holder) : null
  }
}

/** Runs top-level statements in one block, and gives the values of `names`. */
export function runStatements(
  statements: Node[],
  codes: Code[],
  names: string[],
  { code, spans }: NextVersion,
  batch: Batch,
  evaluate: Evaluator,
): unknown[] {
  const text = laidOut(
    code,
    statements.map((statement) => spans.statements.get(statement) as Span),
  )
  const used = new Set(text.match(DETOUR_VARIABLE))
  const variables = [
    `${MODULE_EVALUATOR}=${EVALUATOR}`,
    ...spans.topVariables.filter((each) => used.has(each.split('=', 1)[0] as string)),
  ]
  const needed = new Set(codes.flatMap(topNamesIn).filter((name) => !names.includes(name)))
  return new Text(batch, needed, [], `{let ${variables};${text};return[${names}]}`).run(evaluate, []) as unknown[]
}
