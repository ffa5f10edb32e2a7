import { NativeDate } from '../../system'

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

/** Three figures, in the unit that fits. */
export function duration(ms: number): string {
  if (ms >= 59_950) {
    const [seconds, minutes] = [Math.round(ms / 1000), Math.round(ms / 60_000)]
    return seconds < 3600
      ? `${Math.floor(seconds / 60)} min ${seconds % 60} s`
      : `${Math.floor(minutes / 60)} h ${minutes % 60} min`
  }
  const [value, unit] = ms >= 999.5 ? [ms / 1000, 's'] : ms >= 0.9995 ? [ms, 'ms'] : [ms * 1000, 'µs']
  return `${value < 9.995 && unit === 'µs' ? value.toFixed(1) : value.toPrecision(3)} ${unit}`
}

/** Local time, to the millisecond. */
export function timeOfDay(epochMs: number): string {
  const date = new NativeDate(epochMs)
  const parts = [date.getHours(), date.getMinutes(), date.getSeconds()].map((part) => `${part}`.padStart(2, '0'))
  return `${parts.join(':')}.${`${date.getMilliseconds()}`.padStart(3, '0')}`
}
