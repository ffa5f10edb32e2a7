// Values that differ on every run. They are known by their shape, or by the name that they go under.

const MASK = '~'
const NOISY_NAME =
  /(^|[a-z_])(elapsed|duration|took|latency|uptime|timestamp|timeSpent|timeTaken|Elapsed|Duration|Latency|Timestamp)|^(port|pid|now|date|etag)$|[a-z](At|Port|Pid)$|^random|Random|^(salt|nonce)$|^[abcm]timeMs$|^(birthtimeMs|ino)$/
const NOISY_TEXT = new RegExp(
  [
    /\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?|\d\d:\d\d:\d\d(\.\d+)?/,
    /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|(?<![\da-f])[\da-f]{16,}/,
    // Epoch times, ports of this machine, measured durations, and `Math.random()`.
    /(?<!\d)[12]\d{9}(\d{3})?(?!\d)|(?<=(localhost|127\.0\.0\.1|\[::1?\]):)\d{4,5}|\d+\.\d+ ?ms\b|0\.\d{12,}/,
    /\d{14,}|(?<=\(|\b(in|took) )\d+(\.\d+)? ?(ms|seconds)\b/,
    /(?<=[\\/](tmp|Temp|T)[\\/])[^\\/\s]+/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gi',
)
const YEAR_MS = 366 * 86_400_000
const WORD = /(?<![\w+/])(?=[A-Za-z\d+/]{0,200}[A-Z]\d|[A-Za-z\d+/]{0,200}\d[A-Z])[A-Za-z\d+/]{20,200}|[\w-]{6,}/g

export const withoutNoise = (text: string): string =>
  text.length > 7 && /\d|tmp/.test(text) ? text.replace(NOISY_TEXT, MASK) : text

export const isNoisyName = (name: string): boolean => NOISY_NAME.test(name)

const isRecent = (value: number, runTime: number): boolean =>
  Math.abs(value - runTime) < YEAR_MS || Math.abs(value * 1000 - runTime) < YEAR_MS

/** A time near the run's own, or a fraction that no reckoning with ordinary figures gives, as from a clock or a die. */
export function isNoisyNumber(value: number, runTime: number): boolean {
  if (isRecent(value, runTime)) return true
  if (Number.isInteger(value) || Number(value.toPrecision(12)) === Number(value.toPrecision(7))) return false
  for (let divisor = 3; divisor <= 360; divisor++)
    if (Math.abs(value * divisor * 100 - Math.round(value * divisor * 100)) < 1e-7) return false
  return true
}

/** One reading of a fine clock less another: it has four to six decimals, and more error than a product would have. */
export function isLap(value: number): boolean {
  const rounded = Number(value.toFixed(6))
  const error = Math.abs(value - rounded)
  return error > 2 * Number.EPSILON * Math.abs(value) && error < 1e-9 && rounded !== Number(value.toFixed(3))
}

/** Of the noisy numbers, one that no clock gives: it has more decimals than nanoseconds would. */
export const isLongFraction = (value: number, runTime: number): boolean =>
  !isRecent(value, runTime) && !isLap(value) && value !== Number(value.toFixed(9))

/** Whether two words of about one length have nothing in common, and one changes often between digits and cases. */
function areRandomIds(a: string, b: string): boolean {
  const mixed = (word: string): number => (word.match(/\d[a-zA-Z]|[a-zA-Z]\d|[a-z][A-Z](?![a-z]{2})/g) ?? []).length
  const differing = [...a].filter((sign, index) => sign !== b[index]).length
  return Math.abs(a.length - b.length) <= 2 && differing >= 4 && mixed(a) + mixed(b) >= 2
}

export function areAlikeTexts(a: string, b: string): boolean {
  const [left, right] = [withoutNoise(a), withoutNoise(b)]
  if (left === right) return true
  const [words, others] = [left.match(WORD) ?? [], right.match(WORD) ?? []]
  return (
    left.replace(WORD, MASK) === right.replace(WORD, MASK) &&
    words.every((word, index) => word === others[index] || areRandomIds(word, others[index] ?? ''))
  )
}

/** The time between two timestamps of the same object. */
export function isSpanIn(object: object, value: unknown, runTime: number): boolean {
  const times = Object.values(object).filter((each) => typeof each === 'number' && Math.abs(each - runTime) < YEAR_MS)
  return times.length > 1 && times.some((start) => times.some((end) => end - start === value))
}
