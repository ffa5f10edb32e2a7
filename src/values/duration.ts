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
