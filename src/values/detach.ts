/** A copy of a string. V8 makes a slice point into the whole, which would then stay in memory. */
export function detach(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1)
}
