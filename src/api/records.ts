import type { Filter } from '../config/config'
import { suggestion } from '../config/spelling'
import { callLine } from '../outputs/text/call-text'
import { plain } from '../outputs/text/style'
import { guarded } from '../runtime/advice/user-hook'
import type { Call } from '../runtime/call'
import { flushAll } from '../runtime/exit'
import { compileFilter } from '../runtime/filter'
import { type CallRecord, toRecord } from '../runtime/record'
import { setEnabled, subscribe } from '../runtime/registry'
import { settleCounts } from '../runtime/sampling/counting'
import { liveStatistics } from '../runtime/statistics/live'
import type { StatsRow } from '../runtime/statistics/statistics'
import { toShown } from '../traces/shown'
import { addRepresentation } from '../values/representations'
import { expectFunction, type Remove } from './arguments'
import { startByHand } from './start'

export interface LogOptions extends Filter {
  /** The logger's method to call. The default is `info`. */
  level?: string
}

const FILTER_KEYS = ['match', 'slowerThan', 'errorsOnly']
const { structuredClone } = globalThis

function listen(name: string, filter: Filter | undefined, hook: (call: Call) => unknown): Remove {
  const unknown = Object.keys(filter ?? {}).find((key) => !FILTER_KEYS.includes(key))
  if (unknown) throw new TypeError(`tracer: unknown option "${unknown}"; ${suggestion(unknown, FILTER_KEYS)}`)
  startByHand()
  const { covers, passes } = compileFilter(filter)
  const run = guarded(name, hook)
  return subscribe({
    name,
    needs: 'values',
    covers,
    end(call) {
      if (passes(call)) run(call)
    },
  })
}

/** Gives `hook` the record of each call that ends. Its errors never reach the app. */
export function onCall(hook: (record: CallRecord) => void, filter?: Filter): Remove {
  expectFunction(hook, 'the hook of onCall()')
  return listen('onCall()', filter, (call) => hook(recordOf(call)))
}

type Logger = Record<string, (...args: unknown[]) => unknown>

/** A copy, since the subscribers share a call's values. */
const recordOf = (call: Call): CallRecord => structuredClone(toRecord(call))

const isPino = (logger: Logger): boolean => Symbol.for('pino.serializers') in logger
/** The package itself stands for its default logger. */
const isWinston = (logger: Logger): boolean =>
  'transports' in logger && 'exceptions' in logger && 'rejections' in logger

function lineWriter(target: object, level: string): (line: string, call: Call) => unknown {
  const logger = Object(target) as Logger
  if (typeof logger[level] === 'function') {
    if (isPino(logger)) return (line, call) => logger[level]?.({ call: recordOf(call) }, line)
    // Given apart from the line, winston drops the fields if the line has something like `%s` in it.
    if (isWinston(logger)) return (line, call) => logger[level]?.({ message: line, call: recordOf(call) })
    return (line) => logger[level]?.(line)
  }
  // A winston logger is a stream too, but not one for text.
  const isLogger = typeof logger.info === 'function' || typeof logger.log === 'function'
  if (!isLogger && typeof logger.write === 'function') return (line) => logger.write?.(`${line}\n`)
  throw new TypeError(`tracer: logTo() needs a logger with a method "${level}", or a stream`)
}

/** Logs one line a call through pino, winston, `console`, or anything with `write`. The first two also get the record, as `call`. */
export function logTo(loggerOrStream: object, { level = 'info', ...filter }: LogOptions = {}): Remove {
  const write = lineWriter(loggerOrStream, level)
  return listen('the logger of logTo()', filter, (call) => write(callLine(toShown(call), plain), call))
}

/** Sets how instances of a class and its subclasses are shown, at any depth of a value. */
export function represent<T>(type: abstract new (...args: never[]) => T, text: (value: T) => string): Remove
// biome-ignore lint/suspicious/noExplicitAny: a name says nothing of the type, and callers annotate it
export function represent<T = any>(className: string, text: (value: T) => string): Remove
export function represent(subject: object | string, text: (value: unknown) => string): Remove {
  if (typeof subject !== 'string') expectFunction(subject, 'the class of represent()')
  expectFunction(text, 'the second argument of represent()')
  const name = typeof subject === 'string' ? subject : (subject as { name: string }).name
  return addRepresentation({ subject, text: guarded(`represent(${name})`, (value) => String(text(value))) })
}

/** Switches recording on. */
export function enable(): void {
  startByHand()
  setEnabled(true)
}

/** Switches recording off. Advice and swaps stay in force. */
export function disable(): void {
  startByHand()
  setEnabled(false)
}

/** Writes what the outputs have buffered. */
export function flush(): void {
  flushAll()
}

/** Figures for each function that has been called on this thread, by falling self time. */
export function stats(): StatsRow[] {
  settleCounts()
  return liveStatistics().rows()
}
