/** A tree's lines, without the time of day and with `T` for each duration. */
export function withoutTimes(text) {
  const lines = text.trimEnd().split('\n')
  return lines.map((line) => line.replace(/^\d\d:\d\d:\d\d\.\d{3} +/, '').replace(/[\d.]+ (µs|ms|s)(?!\w)/g, 'T'))
}
