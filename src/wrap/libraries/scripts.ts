// In which script a function is written. Only the inspector can tell.
import { type Runtime, Session } from 'node:inspector'
import { ask, internalsOf, remoteIdOf } from '../../platform/inspector'
import { isNativeSource, sourceOf } from '../../source/source-text'
import { unwrapped } from '../../values/originals'

const GROUP = 'tracer-function'
/** Two scripts may well share a text as short as `() => {}`. */
const MIN_TELLING_LENGTH = 30
const MAX_REMEMBERED = 20_000

const session = new Session()
const holder: { fn?: object } = Object.create(null)
const scriptsById = new Map<string, string>()
/** A factory makes closures of the same text again and again. */
const scriptsByText = new Map<string, string>()
let holderId: string | undefined

function connect(): string | undefined {
  session.connect()
  session.on('Debugger.scriptParsed', ({ params }) => scriptsById.set(params.scriptId, params.url))
  return remoteIdOf(session, holder)
}

function scriptWithId(id: string): string {
  if (!scriptsById.has(id)) {
    // The debugger lists all scripts as it starts. Left on, it would slow the app.
    scriptsById.set(id, '')
    ask(session, 'Debugger.enable')
    ask(session, 'Debugger.disable')
  }
  return scriptsById.get(id) as string
}

function locate(objectId: string | undefined): string {
  const slot = internalsOf(session, objectId)
  const target = slot('[[TargetFunction]]') ?? slot('[[Target]]')
  if (target) return locate(target.objectId)
  const scriptId = slot('[[FunctionLocation]]')?.value?.scriptId
  return scriptId === undefined ? '' : scriptWithId(scriptId)
}

function inspect(fn: object): string {
  holderId ??= connect()
  holder.fn = fn
  try {
    const { result } = ask<Runtime.CallFunctionOnReturnType>(session, 'Runtime.callFunctionOn', {
      objectId: holderId,
      functionDeclaration: 'function () { return this.fn }',
      objectGroup: GROUP,
    })
    return locate(result.objectId)
  } finally {
    holder.fn = undefined
    ask(session, 'Runtime.releaseObjectGroup', { objectGroup: GROUP })
  }
}

/** A URL, a path, or nothing for a built-in. A bound function goes by its target. */
export function scriptOf(fn: object): string {
  const text = sourceOf(fn)
  if (text.length < MIN_TELLING_LENGTH || isNativeSource(text)) return inspect(unwrapped(fn))
  const script = scriptsByText.get(text) ?? inspect(unwrapped(fn))
  if (scriptsByText.size < MAX_REMEMBERED) scriptsByText.set(text, script)
  return script
}
