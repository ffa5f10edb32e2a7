// Who called a function. The stack says so exactly, whereas an async context would take the app's callbacks, and
// whatever a package's long-lived sockets run, for part of the call that set them up.
import { runInNewContext } from 'node:vm'
import type { AnyFunction } from '../../platform/any-function'
import { path } from '../../platform/system'

type TakeFrames = (callee: AnyFunction, limit: number) => NodeJS.CallSite[]

// A realm of its own has an `Error` that the app can neither see nor freeze.
const takeFrames: TakeFrames = runInNewContext(`
  Error.prepareStackTrace = (_, frames) => frames;
  ((Error) => (callee, limit) => {
    const holder = {}
    Error.stackTraceLimit = limit
    Error.captureStackTrace(holder, callee)
    return holder.stack
  })(Error)`)

const MAX_GO_BETWEENS = 8
const ownFolder = path.dirname(__dirname) + path.sep

/** `Array.map`, `util.promisify` and the tracer only pass a call on. */
function isGoBetween(frame: NodeJS.CallSite): boolean {
  const file = frame.getFileName()
  return file ? file === 'node:internal/util' || file.startsWith(ownFolder) : !frame.isEval()
}

/** The script that made the running call of `callee`. It is `undefined` where a promise's job made it. */
export function callerOf(callee: AnyFunction): string | undefined {
  let frame = takeFrames(callee, 1)[0]
  if (frame && isGoBetween(frame)) frame = takeFrames(callee, MAX_GO_BETWEENS).find((each) => !isGoBetween(each))
  if (!frame || frame.isAsync()) return undefined
  const script = frame.getFileName() ?? ''
  return script === 'node:internal/process/task_queues' ? undefined : script
}
