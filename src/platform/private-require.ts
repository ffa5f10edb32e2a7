import Module = require('node:module')

const cache = (Module as unknown as { _cache: Record<string, unknown> })._cache
let depth = 0

export const isLoadingPrivately = (): boolean => depth > 0

/**
 * Loads a library for the tracer alone. It is not traced, and it leaves `require.cache` again, so that an app which
 * shares the library still loads it in its own time, traced if selected.
 */
export function privately<T>(load: () => T): T {
  const before = new Set(Object.keys(cache))
  depth++
  try {
    return load()
  } finally {
    depth--
    for (const file of Object.keys(cache)) if (!before.has(file)) delete cache[file]
  }
}
