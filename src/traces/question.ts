// The filters that `watch` puts to a running process, and `report` to a stored trace.
import type { Filter } from '../config/config'
import { type CallFilter, compileFilter } from '../runtime/filter'
import type { Shown } from './shown'
import { compileWhere } from './where'

export interface Question extends Filter {
  where: string[]
}

export interface CompiledQuestion extends CallFilter {
  /** Whether a call that has passed also meets every `where`. It is not shown unless there is one. */
  meets(show: () => Shown): boolean
  /** Throws if a `where` has a path that none of the functions, given by their parameters, can have. */
  checkAgainst(functions: string[][]): void
}

export function compileQuestion({ match, slowerThan, errorsOnly, where }: Question): CompiledQuestion {
  const conditions = where.slice(0, 100).map(compileWhere)
  return {
    ...compileFilter({ match, slowerThan, errorsOnly }),
    meets(show) {
      const shown = conditions.length > 0 ? show() : undefined
      return conditions.every(({ holds }) => holds(shown as Shown))
    },
    checkAgainst(functions) {
      for (const condition of conditions) condition.checkAgainst(functions)
    },
  }
}
