// V8 counts coverage by offsets into the text that it ran, and tools read those against the file.

import type { AnyFunction } from '../platform/any-function'
import { say } from '../platform/messages'
import { patchNode } from '../platform/patch-node'
import { fs, path } from '../platform/system'
import { settings } from '../runtime/settings'

let hasWarned = false

/** The first process to make the mark speaks for all. */
function warn(): void {
  if (hasWarned) return
  hasWarned = true
  const folder = settings.runFolder ?? process.env.NODE_V8_COVERAGE
  const run = settings.runFolder ? '' : `-${process.ppid}`
  try {
    if (folder) fs.writeFileSync(path.join(folder, `tracer-warned${run}`), '', { flag: 'wx' })
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return
  }
  say("V8's coverage figures are wrong for traced files, since their text is changed; measure coverage untraced")
}

export function warnIfUnderCoverage(): void {
  if (process.env.NODE_V8_COVERAGE) warn()
}

/** Jest and Vitest ask for it through the inspector. */
export function noticeInspectorCoverage(): void {
  if (!process.features.inspector) return
  const { Session } = require('node:inspector') as typeof import('node:inspector')
  const { Session: PromisedSession } = require('node:inspector/promises') as typeof import('node:inspector/promises')
  for (const { prototype } of [Session, PromisedSession]) {
    patchNode<AnyFunction>(
      prototype,
      'post',
      (post) =>
        function (this: unknown, ...args) {
          if (args[0] === 'Profiler.startPreciseCoverage') warn()
          return Reflect.apply(post, this, args)
        },
    )
  }
}
