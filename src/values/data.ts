import type { Redaction } from './secrets/redaction'

/** A value as data. What JSON can say stands as itself; all else is an object with `$type`. */
export type Snapshot = null | boolean | number | string | Snapshot[] | { [key: string]: Snapshot }
export type Fields = Record<string, Snapshot>

/** What the form of a built-in kind may ask of the snapshot that it is part of. */
export interface Taker {
  readonly redaction: Redaction
  /** How many items of the collection now being taken may be shown. */
  readonly room: number
  take(value: unknown): Snapshot
  part(value: unknown): Snapshot
  properties(value: object, fields: Fields): Fields
  /** False when no text of the app's data may be recorded. */
  readonly keepsStrings: boolean
  /** Redacted and cut short, whatever `keepsStrings` says. */
  text(text: string): string
  takeNamed(value: unknown, name: string): Snapshot
  hide(secret: unknown, name: string): string
}
