// The scopes that `editable` keeps open, in which a swap's source text and an edit's code run.

/** Runs text in the scope where a function was made. */
export type Evaluator = (code: string) => unknown

export interface Surroundings {
  evaluate: Evaluator
  /** The object from whose prototype `super` reads. */
  home: object | undefined
}

/** Of each `editable` closure that has taken its detour. */
export const surroundings = new WeakMap<object, Surroundings>()

/** By module: see `ProbeFacts`. */
export const compiledNames = new Map<string, Record<string, string>>()

export const EVAL_IS_FORBIDDEN =
  '"editable" needs eval, which Node forbids under --disallow-code-generation-from-strings'

let mayEval: boolean | undefined

export function isEvalAllowed(): boolean {
  try {
    mayEval ??= Function('return true')() as boolean
  } catch {
    mayEval = false
  }
  return mayEval
}
