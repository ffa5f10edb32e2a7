// A call, a tagged template or `new`. The parenthesis that opens the parameters is cut off before this is tried.
const CALLS = /(?<=[\p{ID_Continue}$)\]}./])(?<!\b(?:if|while|for|switch|return|typeof))\s*\(|`|\b(?:new|yield)\b/u
// Setters and proxies, as in reactive libraries, schedule work when a property is set.
const SETS_PROPERTY = /(?:\.[\p{ID_Continue}$#]+|\])\s*(?:[-+*/%&|^?<>]*=(?!=)|\+\+|--)|\+\+[^)]|--[^)]|\bdelete\b/u
const MAX_LENGTH = 1000

/** Whether a function's text only reads and reckons, so that it can start nothing asynchronous. It errs toward false. */
export function isLeaf(source: string): boolean {
  if (source.length > MAX_LENGTH || source === '' || source.includes('[native code]')) return false
  const rest = source.replace(/^[^(]*?(\(|=>)/, '')
  return !CALLS.test(rest) && !SETS_PROPERTY.test(rest) && !/\.\s*(if|while|for|switch|return|typeof)\b/.test(rest)
}
