import { saveLastMatch } from '../disguise/last-match'
import { settings } from '../runtime/settings'
import type { Place } from '../values/secrets/columns'
import { nameOfSql } from './sql-name'
import { type Shape, shapeOfSql } from './sql-shape'
import type { Dialect } from './sql-tokens'

const MAX_REMEMBERED = 1000
const MAX_REMEMBERED_LENGTH = 4096

interface Reading {
  dialect: Dialect
  shape: string
  secretPlaces: Place[]
}

/** An app with no ORM sends the same few texts again and again. */
const readings = new Map<string, Reading>()

function read(text: string, dialect: Dialect): Reading {
  const known = readings.get(text)
  if (known?.dialect === dialect) return known
  const restoreLastMatch = saveLastMatch()
  const secretPlaces = settings.snapshots.redaction.secretPlacesFor(text)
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
    private readonly text: string,
    private readonly dialect: Dialect,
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

  get secretPlaces(): Place[] {
    return this.#read().secretPlaces
  }

  #read(): Reading {
    this.#reading ??= read(this.text, this.dialect)
    return this.#reading
  }
}
