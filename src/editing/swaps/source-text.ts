// Makes a function of the source text that a swap is given: a function, an arrow or a method.
import { createRequire } from 'node:module'
import { type Context, compileFunction, runInContext } from 'node:vm'
import type { AnyFunction } from '../../platform/any-function'
import { reasonOf, sayOnce } from '../../platform/messages'
import { path } from '../../platform/system'
import { type DetourFacts, HANDLE, IMPORT_META } from '../../rewrite/facts'
import { type FreeName, freeNamesIn, renamed } from '../../rewrite/free-names'
import type { Step } from '../../runtime/advice/advice'
import { muted } from '../../runtime/context'
import {
  compiledNames,
  EVAL_IS_FORBIDDEN,
  type Evaluator,
  isEvalAllowed,
  type Surroundings,
  surroundings,
} from '../../runtime/probes/scopes'
import { settings } from '../../runtime/settings'
import type { Site } from '../../runtime/site'
import { kindOf } from '../../source/kind'
import { complain } from '../../wrap/targets/targets'
import { replacementStep } from './swaps'

const PARENT = `${HANDLE}Parent`
const MAKE = `${HANDLE}Make`
const ITSELF = `${HANDLE}Itself`
const appRequire = (): NodeJS.Require => createRequire(path.join(settings.root, 'swap.js'))

function syntaxErrorIn(code: string): string | undefined {
  try {
    compileFunction(code)
    return undefined
  } catch (error) {
    return reasonOf(error)
  }
}

/** The text of a program in which `expression` may use these private names. */
const withPrivateNames = (expression: string, names: string[]): string =>
  names.length > 0 ? `(class{${names.map((name) => `#${name};`).join('')}m(){${expression}}})` : expression

function isDeclaredIn(evaluate: Evaluator, name: string): boolean {
  try {
    evaluate(name)
    return true
  } catch (error) {
    // A variable may be declared, and not yet be set.
    return !reasonOf(error).includes('is not defined')
  }
}

function isDefinedIn(evaluate: Evaluator, name: string, globals: object): boolean {
  try {
    return evaluate(name) !== Reflect.get(globals, name)
  } catch {
    return false
  }
}

interface Options {
  /** What messages call the text. */
  label?: string
  /** That of the test file which is running. */
  sandbox?: () => Context | undefined
  /** A closure whose scope lacks one of these names keeps its own code. */
  needs?: string[]
}

export class SourceText {
  readonly #sandbox: () => Context | undefined
  readonly #needs: string[]
  readonly #label: string
  readonly #selector: string
  /** An object literal, so that `super` has a home. It holds the method, or else a method that gives the function. */
  readonly #literal: string
  readonly #isMethod: boolean
  readonly #freeNames: FreeName[]
  /** Seeing only globals, it is the same for each version of its function. Each test file has globals of its own. */
  readonly #byGlobals = new WeakMap<object, Step>()

  /** Throws for text that would compile nowhere. */
  constructor(text: string, selector: string, { label, sandbox = () => undefined, needs = [] }: Options = {}) {
    this.#sandbox = sandbox
    this.#needs = needs
    this.#selector = selector
    this.#label = label ?? `the source for swap("${selector}")`
    const source = text
      .trim()
      .replace(/;$/, '')
      .replace(/^(async\s+|\*\s*|async\s*\*\s*)?#(?=[\w$]+\s*\()/, '$1')
    const privateNames = [...new Set(source.match(/(?<=#)[a-z_$][\w$]*/gi))]
    const errorIn = (code: string): string | undefined => {
      const plain = code.replaceAll('import.meta', 'importMeta')
      return syntaxErrorIn(plain) && syntaxErrorIn(withPrivateNames(plain, privateNames))
    }
    const asExpression = `({__proto__:${PARENT},${MAKE}(){return(${source}\n)}})`
    const asMethod = `({__proto__:${PARENT},${source}\n})`
    const error = errorIn(asExpression)
    if (error && (errorIn(asMethod) || !source.endsWith('}')))
      throw new SyntaxError(`tracer: ${this.#label} does not compile: ${error}`)
    this.#isMethod = error !== undefined
    this.#literal = this.#isMethod ? asMethod : asExpression
    this.#freeNames = freeNamesIn(this.#literal).filter(({ name }) => name !== PARENT)
    const isNoFunction = !this.#isMethod && /^(class\b|["'`\d[{]|(null|true|false|undefined)$)/.test(source)
    if (isNoFunction && this.#freeNames.length === 0) this.#compileWithGlobals(false)
  }

  /** Gives what stands in for `next`. It throws if the text cannot replace this function. */
  layerFor(site: Site): (next: Step) => Step {
    const detour = site.body?.detour
    if (detour?.textSees === 'nothing')
      throw new Error(
        `tracer: ${this.#label} is refused: ${site.id} is part of a build, which has renamed what the text would see; give swap() a function`,
      )
    if (detour?.textSees === 'scope') return this.#inScope(site, detour)
    const isUnknown = ({ name, isTested }: FreeName): boolean =>
      !isTested && name !== 'require' && !(name in this.#globalObject())
    const needsScope = /\bsuper\s*[.[]|\.#|\bimport\.meta/.exec(this.#literal)?.[0]
    if (needsScope && (needsScope.startsWith('super') || syntaxErrorIn(this.#literal)))
      throw new SyntaxError(
        `tracer: ${this.#label} cannot use super, #private names or import.meta; for those, set "editable": true`,
      )
    this.#stepWithGlobals(site)
    const unknown = this.#freeNames.find(isUnknown)
    if (unknown)
      complain(
        `${this.#label} uses ${unknown.name}, and sees only globals; to see all that ${site.id} saw, set "editable": true`,
      )
    return () => (call, original, newTarget) => this.#stepWithGlobals(site)(call, original, newTarget)
  }

  #globalObject(): object {
    const sandbox = this.#sandbox()
    return sandbox ? runInContext('this', sandbox) : globalThis
  }

  #stepWithGlobals({ isStrict }: Site): Step {
    const globals = this.#sandbox() ?? globalThis
    if (!this.#byGlobals.has(globals)) this.#byGlobals.set(globals, replacementStep(this.#compileWithGlobals(isStrict)))
    return this.#byGlobals.get(globals) as Step
  }

  #functionIn(holder: object, self: unknown): AnyFunction {
    const [key] = Reflect.ownKeys(holder)
    const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, key ?? '') ?? {}
    const fn: unknown = this.#isMethod ? (value ?? get ?? set) : Reflect.apply(value, self, [])
    if (typeof fn !== 'function')
      throw new TypeError(
        `tracer: the replacement for swap("${this.#selector}") must be a function, not ${fn === null ? null : typeof fn}`,
      )
    if (kindOf(fn) === 'class')
      throw new TypeError(`tracer: the replacement for swap("${this.#selector}") cannot be a class`)
    return fn as AnyFunction
  }

  #compileWithGlobals(isStrict: boolean): AnyFunction {
    const code = `${isStrict ? '"use strict";' : ''}return ${this.#literal}`
    this.#expectToCompile(code)
    const make = compileFunction(code, [PARENT, 'require'], {
      filename: `swap(${this.#selector})`,
      parsingContext: this.#sandbox(),
    })
    return this.#functionIn(make(Object.prototype, appRequire()), globalThis)
  }

  #expectToCompile(code: string): void {
    const error = syntaxErrorIn(code)
    if (error) throw new SyntaxError(`tracer: ${this.#label} does not compile: ${error}`)
  }

  #inScope(site: Site, { isStrict, privateNames = [], hasSuper }: DetourFacts): (next: Step) => Step {
    if (!isEvalAllowed()) throw new Error(`tracer: ${this.#label} is refused: ${EVAL_IS_FORBIDDEN}`)
    if (!hasSuper && /\bsuper\s*[.[]/.test(this.#literal))
      throw new SyntaxError(`tracer: ${this.#label} cannot use super, since ${site.id} is in no method`)
    const code = renamed(this.#literal, this.#freeNames, ({ name }) => (name === 'import.meta' ? '({})' : undefined))
    this.#expectToCompile(`${isStrict ? '"use strict";' : ''}${withPrivateNames(code, privateNames)}`)
    const byClosure = new WeakMap<object, Step | undefined>()
    return (next) => (call, original, newTarget) => {
      if (!byClosure.has(original)) byClosure.set(original, this.#stepFor(site, original))
      return (byClosure.get(original) ?? next)(call, original, newTarget)
    }
  }

  /** Gives `undefined`, and says why, if the text fails as it is evaluated. */
  #stepFor(site: Site, closure: AnyFunction): Step | undefined {
    try {
      const holder = muted(() => this.#evaluate(site, surroundings.get(closure) as Surroundings))
      // An arrow has the `this` of each call.
      if (
        !this.#isMethod &&
        /\b(this|super)\b/.test(this.#literal) &&
        kindOf(this.#functionIn(holder, {})) !== 'function'
      )
        return (call, ...rest) => replacementStep(this.#functionIn(holder, call.this))(call, ...rest)
      return replacementStep(this.#functionIn(holder, undefined))
    } catch (error) {
      sayOnce(
        this,
        `${this.#label} failed, so ${site.id} is left as it was: ${reasonOf(error).replace(/^tracer: /, '')}`,
      )
      return undefined
    }
  }

  #evaluate({ module, body }: Site, { evaluate, home }: Surroundings): object {
    const compiled = compiledNames.get(module) ?? {}
    const missing = this.#needs.find((name) => !Object.hasOwn(compiled, name) && !isDeclaredIn(evaluate, name))
    if (missing) throw new ReferenceError(`${missing} is not defined`)
    const code = renamed(this.#literal, this.#freeNames, ({ name, isCalled }) => {
      if (name === 'import.meta') return `${IMPORT_META}()`
      if (!Object.hasOwn(compiled, name) || isDefinedIn(evaluate, name, this.#globalObject())) return undefined
      // Its module must not become its `this`. A parenthesis would join the line to the one before.
      return isCalled ? `${ITSELF}(${compiled[name]})` : compiled[name]
    })
    const strict = body?.detour?.isStrict ? '"use strict";' : ''
    const parameters = evaluate('typeof require') === 'function' ? [PARENT, ITSELF] : [PARENT, ITSELF, 'require']
    const name = encodeURI(`swap(${this.#selector})`)
    const make = evaluate(`${strict}(${parameters})=>${code}\n//# sourceURL=${name}`) as AnyFunction
    const parent = home ? Reflect.getPrototypeOf(home) : body?.detour?.hasSuper ? superIn(evaluate) : null
    return make(parent, (value: unknown) => value, appRequire())
  }
}

/** An arrow has the `super` of the method around it, which only its scope can read. */
function superIn(evaluate: Evaluator): object {
  const read = evaluate('(key)=>super[key]') as (key: PropertyKey) => unknown
  return new Proxy({}, { get: (_, key) => read(key) })
}
