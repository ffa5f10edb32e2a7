// Whether traces have calls of more than one process or thread. Ids repeat among those, so the very first line that is
// printed has to say whose it is. This only scans the bytes, which takes a fraction of the time of parsing them.

import { createReadStream, statSync } from 'node:fs'

const SOURCE = /,"parent":(?:null|\d+),("pid":\d+,"thread":\d+),/g
/** Enough for a match that two chunks share. */
const OVERLAP = 100

/** It passes over a pipe, which can be read only once, and leaves errors to the real reading. */
export async function hasSeveralSources(files: string[]): Promise<boolean> {
  let first: string | undefined
  for (const file of files) {
    try {
      if (!statSync(file).isFile()) continue
      let text = ''
      for await (const chunk of createReadStream(file, { encoding: 'latin1', highWaterMark: 256 * 1024 })) {
        text = text.slice(-OVERLAP) + chunk
        for (const [, source] of text.matchAll(SOURCE)) {
          first ??= source
          if (source !== first) return true
        }
      }
    } catch {
      return false
    }
  }
  return false
}
