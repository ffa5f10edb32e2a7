const MAX_LENGTH = 1000

/** Whether a function's text only reads and reckons, so that it can start nothing asynchronous. It errs toward false. */
export function isLeaf(source: string): boolean {
  if (source.length > MAX_LENGTH || source === '' || source.includes('[native code]')) return false
  const rest = source.replace(/^[^(]*?(\(|=>)/, '')
  // A call, a tagged template or `new`. The patterns are made here, since their Unicode tables are slow to load.
  const calls = /(?<=[\p{ID_Continue}$)\]}./])(?<!\b(?:if|while|for|switch|return|typeof))\s*\(|`|\b(?:new|yield)\b/u
  // Setters and proxies, as in reactive libraries, schedule work when a property is set.
  const sets = /(?:\.[\p{ID_Continue}$#]+|\])\s*(?:[-+*/%&|^?<>]*=(?!=)|\+\+|--)|\+\+[^)]|--[^)]|\bdelete\b/u
  return !calls.test(rest) && !sets.test(rest) && !/\.\s*(if|while|for|switch|return|typeof)\b/.test(rest)
}
