/**
 * The fields of a record that most calls lack. A call holds them as they are recorded, and every output passes them on
 * whole. So a new one needs only its producer, and a line here and in `RECORD_FIELDS`.
 */
export interface Details {
  /** Where a call was busy for long, in several stretches: the longest of them. */
  stretchMs?: number
  /** The function is not `async`, and returned a promise. */
  promise?: true
  callSite?: string
  /** The line of the function at which the error came, or for an unfinished call, at which it waits or runs. */
  at?: number
}

/** To a tenth of a microsecond, as records have their times. */
export const rounded = (ms: number): number => Math.round(ms * 1e4) / 1e4
