// One thing that a module's top level does.
import type { Node } from '../../rewrite/syntax'
import type { Member, StatementCode } from './code'

export type UnitKind =
  /** A name from an `import`. */
  | 'import'
  /** A name that is taken out of a module or an object, as by `const { name } = require(…)`. */
  | 'pick'
  | 'function'
  /** A variable or a class. */
  | 'value'
  /** An ES module's. */
  | 'export'
  /** `exports.name = …` or `Class.prototype.name = …` */
  | 'assignment'
  /** One of `module.exports = { … }`, or a function in `const object = { … }`. */
  | 'member'
  | 'statement'

export interface Unit {
  kind: UnitKind
  /** The same for the same unit in the next version. */
  key: string
  /** The top-level names that it declares. */
  names: string[]
  /** The name under which it exports something. */
  exported?: string
  /** For an assignment or a member: the code that gives the object. */
  holder?: string
  /** The names under which that object is exported. */
  holderExports?: string[]
  member?: Member
  /** Its object cannot take a new member, and the order of those that it has may matter. */
  isClosed?: boolean
  /** For an export or a member: the top-level name that has its value. */
  local?: string
  /** What it declares may be assigned to. */
  isVariable?: boolean
  isHoisted?: boolean
  /** For a method's decorators: the type that TypeScript records. It is no part of `code`. */
  returnType?: string
  /** Running it may have done more than give a value. */
  mayHaveEffects?: boolean
  code: StatementCode
}

/** A unit with its syntax. */
export interface ReadUnit {
  unit: Unit
  statement: Node
  node: Node
}

/** As a holder: the object literal after `export default`. */
export const DEFAULT_EXPORT = 'default'
/** As the name of an export: the default one, or `module.exports` itself. */
export const WHOLE = '*'
