import { saveLastMatch } from '../disguise/last-match'
import { settings } from '../runtime/settings'
import type { Place } from '../values/secrets/columns'
import { nameOfSql } from './sql-name'
import { type Shape, shapeOfSql } from './sql-shape'
import type { Dialect } from './sql-tokens'

function keepingLastMatch<T>(work: () => T): T {
  const restoreLastMatch = saveLastMatch()
  const result = work()
  restoreLastMatch?.()
  return result
}

/** Until it is recorded, a statement needs only its name. */
export class SqlStatement implements Shape {
  readonly operation: string
  readonly target: string
  #shape: string | undefined
  #secretPlaces: Place[] | undefined

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
    /** Told when the rest has been worked out, which makes it worth remembering. */
    private readonly onShaped: (text: string, statement: SqlStatement) => void,
  ) {
    const { operation, target } = keepingLastMatch(() => nameOfSql(text, dialect))
    this.operation = operation
    this.target = target
  }

  get statement(): string {
    if (this.#shape === undefined) this.onShaped(this.text, this)
    this.#shape ??= keepingLastMatch(() => shapeOfSql(this.text, this.dialect))
    return this.#shape
  }

  get secretPlaces(): Place[] {
    this.#secretPlaces ??= keepingLastMatch(() => settings.snapshots.redaction.secretPlacesFor(this.text))
    return this.#secretPlaces
  }
}
