/** The function that a loaded module exports by default. Compiled CommonJS has it one `default` deeper. */
export function defaultExportOf(loaded: unknown): (...args: unknown[]) => unknown {
  const inner = (value: unknown): unknown =>
    typeof value === 'object' ? (value as { default?: unknown } | null)?.default : value
  const found = inner(inner(loaded))
  if (typeof found !== 'function') throw new Error('its default export is not a function')
  return found as (...args: unknown[]) => unknown
}
