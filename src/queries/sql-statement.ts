import { saveLastMatch } from '../disguise/last-match'
import { settings } from '../runtime/settings'
import type { SecretPlaces } from '../values/secrets/columns'
import { startOfDoubt } from '../values/sql/stray-quotes'
import type { Dialect } from '../values/sql/tokens'
import { noteUnknownTable } from './pasted-tables'
import { nameOfSql } from './sql-name'
import { doubtsWords, excerptIn, isRefusal, lacksTable } from './sql-refusal'
import { type Shape, shapeOfSql } from './sql-shape'

const MAX_REMEMBERED = 1000
const MAX_REMEMBERED_LENGTH = 4096

interface Reading {
  dialect: Dialect
  shape: string
  secretPlaces: SecretPlaces
}

/** An app with no ORM sends the same few texts again and again. */
const readings = new Map<string, Reading>()

function read(text: string, dialect: Dialect): Reading {
  const known = readings.get(text)
  if (known?.dialect === dialect) return known
  const restoreLastMatch = saveLastMatch()
  const secretPlaces = settings.snapshots.redaction.secretPlacesFor(text, dialect)
  const reading = { dialect, shape: shapeOfSql(text, dialect), secretPlaces }
  restoreLastMatch?.()
  if (readings.size === MAX_REMEMBERED) readings.clear()
  if (text.length <= MAX_REMEMBERED_LENGTH) readings.set(text, reading)
  return reading
}

/** Until it is recorded, a statement needs only its name. */
export class SqlStatement implements Shape {
  readonly operation: string
  readonly target: string
  #reading: Reading | undefined

  constructor(
    readonly text: string,
    readonly dialect: Dialect,
  ) {
    const restoreLastMatch = saveLastMatch()
    const { operation, target } = nameOfSql(text, dialect)
    restoreLastMatch?.()
    this.operation = operation
    this.target = target
  }

  get statement(): string {
    return this.#read().shape
  }

  get secretPlaces(): SecretPlaces {
    return this.#read().secretPlaces
  }

  /** If the server could not read the statement, any word among its values may be a part of one. */
  failedWith(error: unknown): void {
    const restoreLastMatch = saveLastMatch()
    if (isRefusal(error)) {
      const { text, dialect } = this
      this.#reading = { ...this.#read(), shape: shapeOfSql(text, dialect, true) }
      const excerpt = startOfDoubt(text, dialect) !== undefined && excerptIn(error)
      const { redaction } = settings.snapshots
      // The message goes on to the callers, and into the errors that wrap it.
      if (excerpt && redaction.isOn) redaction.known.add(excerpt, false)
    }
    if (!settings.snapshots.keepsStrings && doubtsWords(error)) {
      this.#reading = { ...this.#read(), shape: `${this.operation} ?…` }
      if (lacksTable(error)) noteUnknownTable(this.text, this)
    }
    restoreLastMatch?.()
  }

  #read(): Reading {
    this.#reading ??= read(this.text, this.dialect)
    return this.#reading
  }
}
