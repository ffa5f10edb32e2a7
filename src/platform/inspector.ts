// Questions to an inspector session on its own thread, which answers at once.
import type { Runtime, Session } from 'node:inspector'

const HOLDER = '__tracerHolder__'

export function ask<T>(session: Session, method: string, parameters?: object): T {
  let answer: unknown
  session.post(method, parameters, (error, result) => {
    answer = error ?? result
  })
  if (answer instanceof Error) throw answer
  return answer as T
}

/** The inspector can only be handed an object that an expression can reach. */
export function remoteIdOf(session: Session, value: object): string | undefined {
  Object.defineProperty(globalThis, HOLDER, { value, configurable: true })
  try {
    return ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression: HOLDER }).result.objectId
  } finally {
    Reflect.deleteProperty(globalThis, HOLDER)
  }
}

/** Gives a lookup of what only V8 knows of an object, by names such as `[[Scopes]]`. */
export function internalsOf(
  session: Session,
  objectId: string | undefined,
): (name: string) => Runtime.RemoteObject | undefined {
  const { internalProperties = [] } = ask<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', {
    objectId,
    ownProperties: true,
  })
  return (name) => internalProperties.find((each) => each.name === name)?.value
}
