import type { Call } from '../call'

/** `number` is what the `return` has left: see rewrite/probes/returns.ts. */
export function noteReturn(call: Call, number = 0): void {
  const line = call.hasId && call.site.body?.returns?.[number]
  if (line) call.noted.returnLine = line
}

/** Where a call waits for the promise that it has returned. In a chain of `then`, its last step is the far end. */
export const lineOfPromise = ({ site }: Call, step: number | undefined, number = 0): number =>
  site.body?.returns?.[number] || site.lineOf(step)
