import { NativeDate, pid, threadId } from '../../platform/system'

const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  blue: [34, 39],
  magenta: [35, 39],
  cyan: [36, 39],
}

export type Style = keyof typeof CODES
export type Paint = (style: Style, text: string) => string

export const plain: Paint = (_, text) => text

export function paintFor(isTerminal: boolean): Paint {
  const { NO_COLOR, TERM } = process.env
  if (!isTerminal || NO_COLOR || TERM === 'dumb') return plain
  return (style, text) => text && `\x1b[${CODES[style][0]}m${text}\x1b[${CODES[style][1]}m`
}

/** How wide a line may be. A terminal that does not know its size gives 0. */
export function columnsOf({ isTTY, columns }: { isTTY?: boolean; columns?: number }): number {
  return isTTY ? columns || Math.max(0, Number.parseInt(process.env.COLUMNS ?? '', 10)) || 80 : Infinity
}

/** Local time, to the millisecond. */
export function timeOfDay(epochMs: number): string {
  const date = new NativeDate(epochMs)
  const parts = [date.getHours(), date.getMinutes(), date.getSeconds()].map((part) => `${part}`.padStart(2, '0'))
  return `${parts.join(':')}.${`${date.getMilliseconds()}`.padStart(3, '0')}`
}

export function sourceTag(processId: number, thread: number): string {
  return thread === 0 ? `[${processId}] ` : `[${processId}.${thread}] `
}

/** Workers and forked children share their parent's terminal, so their lines say whose they are. */
export const ownSource: string = threadId !== 0 || process.send ? sourceTag(pid, threadId) : ''
