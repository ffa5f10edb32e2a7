// The tracer's `AsyncLocalStorage`. From Node 24 on, each change of its value copies a map, the "frame", and that is the
// costliest part of a call. So where the app stores nothing of its own, a call's frame is made once and put back as it is.
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks'
import { hasContextFrames } from '../platform/node-support'
import { Call, type Context, type Deferred } from './call'

type Stored = Context | Deferred
type Frame = Map<object, Stored>

interface Frames {
  new (storage: object, context: Context): Frame
  current(): Frame | undefined
  set(frame: Frame | undefined): void
}

const storage = new AsyncLocalStorage<Stored>()
// It gets its own copy of the methods, because an app may trace `node:async_hooks`.
Object.defineProperties(storage, Object.getOwnPropertyDescriptors(AsyncLocalStorage.prototype))

/** Node does not export the class, so it is used only if it does here and now what it is wanted for. */
function findFrames(): Frames | undefined {
  try {
    storage.enterWith(undefined)
    const resource = new AsyncResource('tracer', { requireManualDestroy: true })
    const key = Object.getOwnPropertySymbols(resource).find(({ description }) => description === 'context_frame')
    const found: Frames = Reflect.get(resource, key as symbol).constructor
    const outer = found.current()
    const sample = {} as Call
    found.set(new found(storage, sample))
    const works = storage.getStore() === sample && found.current()?.get(storage) === sample
    found.set(outer)
    return works && storage.getStore() === undefined ? found : undefined
  } catch {
    return undefined
  } finally {
    storage.disable()
  }
}

const frames = hasContextFrames ? findFrames() : undefined

/** It holds only the tracer's value, which can be read without a look into the map. */
class OwnFrame extends ((frames ?? Map) as Frames) {
  constructor(readonly call: Call) {
    super(storage, call)
  }
}

const isDeferred = (value: Stored): value is Deferred => typeof value === 'object' && !(value instanceof Call)

export function stored(): Context {
  const frame = frames?.current()
  if (frame instanceof OwnFrame) return frame.call
  const value = frames === undefined ? storage.getStore() : frame?.get(storage)
  return isDeferred(value) ? (value.made ?? value.make()) : value
}

export function storedDeferred(): Deferred | undefined {
  const value = storage.getStore()
  return isDeferred(value) && value.made === undefined ? value : undefined
}

const holdsNothingElse = (frame: Frame | undefined): boolean =>
  frame === undefined || frame instanceof OwnFrame || frame.size === (frame.has(storage) ? 1 : 0)

export function store(context: Stored): void {
  if (frames === undefined || typeof context === 'symbol' || isDeferred(context) || !holdsNothingElse(frames.current()))
    storage.enterWith(context)
  else frames.set(context && ((context.frame as Frame | undefined) ?? frameFor(context)))
}

function frameFor(call: Call): Frame {
  // A new frame starts as a copy of the current one.
  frames?.set(undefined)
  const frame = new OwnFrame(call)
  call.frame = frame
  return frame
}

/** Without frames, storage in use slows every promise of the process. With them, this would empty a call's own. */
export function releaseStorage(): void {
  if (frames === undefined) storage.disable()
}
