// In which script a function is written. Only the inspector can tell.
import { type Runtime, Session } from 'node:inspector'
import { isNativeSource, sourceOf } from '../../source/source-text'
import { unwrapped } from '../../values/originals'

const GROUP = 'tracer-function'
const HOLDER = '__tracerHolder__'
/** Two scripts may well share a text as short as `() => {}`. */
const MIN_TELLING_LENGTH = 30
const MAX_REMEMBERED = 20_000

const session = new Session()
const holder: { fn?: object } = Object.create(null)
const scriptsById = new Map<string, string>()
/** A factory makes closures of the same text again and again. */
const scriptsByText = new Map<string, string>()
let holderId: string | undefined

/** A session on its own thread answers at once. */
function ask<T>(method: string, parameters?: object): T {
  let answer: unknown
  session.post(method, parameters, (error, result) => {
    answer = error ?? result
  })
  if (answer instanceof Error) throw answer
  return answer as T
}

function connect(): string | undefined {
  session.connect()
  session.on('Debugger.scriptParsed', ({ params }) => scriptsById.set(params.scriptId, params.url))
  Object.defineProperty(globalThis, HOLDER, { value: holder, configurable: true })
  try {
    return ask<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression: HOLDER }).result.objectId
  } finally {
    Reflect.deleteProperty(globalThis, HOLDER)
  }
}

function scriptWithId(id: string): string {
  if (!scriptsById.has(id)) {
    // The debugger lists all scripts as it starts. Left on, it would slow the app.
    scriptsById.set(id, '')
    ask('Debugger.enable')
    ask('Debugger.disable')
  }
  return scriptsById.get(id) as string
}

const propertiesOf = (objectId: string | undefined): Runtime.GetPropertiesReturnType =>
  ask('Runtime.getProperties', { objectId, ownProperties: true, accessorPropertiesOnly: false })

function locate(objectId: string | undefined): string {
  const { internalProperties = [] } = propertiesOf(objectId)
  const slot = (name: string): Runtime.RemoteObject | undefined =>
    internalProperties.find((each) => each.name === name)?.value
  const target = slot('[[TargetFunction]]') ?? slot('[[Target]]')
  if (target) return locate(target.objectId)
  const scriptId = slot('[[FunctionLocation]]')?.value?.scriptId
  return scriptId === undefined ? '' : scriptWithId(scriptId)
}

function inspect(fn: object): string {
  holderId ??= connect()
  holder.fn = fn
  try {
    const { result } = ask<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', {
      objectId: holderId,
      functionDeclaration: 'function () { return this.fn }',
      objectGroup: GROUP,
    })
    return locate(result.objectId)
  } finally {
    holder.fn = undefined
    ask('Runtime.releaseObjectGroup', { objectGroup: GROUP })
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
