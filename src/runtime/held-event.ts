/** A request or job has ended, and left a transaction open or a pool's connection taken. `start` is when it took it. */
export interface HeldEvent {
  event: 'held'
  what: 'transaction' | 'connection'
  /** Equal wherever this one is reported, within a thread, as in two dumps. */
  heldId: number
  /** How long it had been left when it was reported. */
  ms: number
  /** The ids from the request or job down to the function that took it, as far as they were traced. */
  path: string[]
  /** `file:line` at which it was taken. */
  place?: string
  /** The id of the call that took it, if that has a record. */
  call?: number
  route?: string
  /** The request or job ended with an error. */
  failed?: true
  /** The connection went back to its pool with the transaction open. */
  released?: true
}
