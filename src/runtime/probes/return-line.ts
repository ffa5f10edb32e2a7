import type { Call } from '../call'

/** `number` is what the `return` has left: see rewrite/probes/returns.ts. */
export function noteReturn(call: Call, number = 0): void {
  const line = call.hasId && call.site.body?.returns?.[number]
  if (line) call.noted.returnLine = line
}
