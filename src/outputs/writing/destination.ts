/** Where a sink's lines go. */
export interface Destination {
  readonly name: string
  readonly isTerminal: boolean
  /** The width of its terminal, if it is one. */
  columns?(): number | undefined
  /** Whether a write now would be taken. */
  isReady(): boolean
  /** Takes whole lines, and gives how many of them it had to drop. It may not keep `lines`. */
  write(lines: Buffer): number
  /** Writes what has had to wait. */
  drain(): void
  /** A line that counts dropped ones. It may use room that was kept for it. */
  writeNotice(line: Buffer): void
}

export const NEWLINE = 0x0a

/** `function` and `event` lines are not records. */
export const countRecords = (lines: Buffer): number =>
  lines.toString().match(/^(?!{"v":1,"type":"(function|event)").+/gm)?.length ?? 0
