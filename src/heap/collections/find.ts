// Finds the maps, sets, arrays and tables that an app keeps for good, with the names that its source has for them.
import { ask, internalsOf, remoteIdOf } from '../../platform/inspector'
import { currentSites } from '../../runtime/registry'
import { classNameOf, getPrototypeOf, isObject, nameOf } from '../../values/reflection'
import { isProgramName } from '../../values/secrets/spelling'
import { slotsKindOf, slotsOf } from '../../values/slots'
import { instances, moduleClosures } from '../roots'
import { isCollection, isTable } from './size'

const MAX_VARIABLES = 500
/** An object with more is a table, whose keys are data. */
const MAX_FIELDS = 40
/** As in `app.state.sessions`. */
const MAX_DEPTH = 3

export interface Found {
  collection: object
  /** Its variable or field, and a module that has that. */
  name: string
  module: string
}

function variablesOf(closure: object): object | undefined {
  const session = new (require('node:inspector') as typeof import('node:inspector')).Session()
  const innermost: object[] = []
  session.connect()
  try {
    ask(session, 'Runtime.callFunctionOn', {
      objectId: internalsOf(session, remoteIdOf(session, closure))('[[Scopes]]')?.objectId,
      // The last scope is the global object, which is no module's.
      functionDeclaration: 'function (found) { if (this.length > 1) found[0] = this[0].object }',
      arguments: [{ objectId: remoteIdOf(session, innermost) }],
    })
    return innermost[0]
  } finally {
    session.disconnect()
  }
}

/** The module of each class that has traced methods. A package's own objects, such as an LRU cache, are not looked into. */
function modulesOfClasses(): Map<string, string> {
  const methods = currentSites().filter(({ name, traits }) => traits.isFunction && name.includes('.'))
  return new Map(methods.map(({ name, module }) => [name.slice(0, name.indexOf('.')), module]))
}

/** Each step is short, and gives what it has found in one module or one instance. */
export function* searchRoots(): Generator<Found[]> {
  const classes = modulesOfClasses()
  const entered = new WeakSet<object>()

  function moduleOfFields(value: object, outer: string): string | undefined {
    if (slotsKindOf(value) !== 'fields' || entered.has(value)) return undefined
    if (isTable(value)) return outer
    return classes.get(typeof value === 'function' ? nameOf(value) : classNameOf(getPrototypeOf(value)))
  }

  function within(owner: object, module: string, depth: number): Found[] {
    entered.add(owner)
    const most = depth === 0 ? MAX_VARIABLES : MAX_FIELDS
    const { keys, values, total } = slotsOf(owner, 'fields', most)
    if (depth > 0 && total > most) return []
    return values.flatMap((value, index) => {
      const name = keys[index] as string
      if (!isObject(value) || (depth > 0 && !isProgramName(name))) return []
      const inner = depth + 1 < MAX_DEPTH ? moduleOfFields(value, module) : undefined
      return [
        ...(isCollection(value) ? [{ collection: value, name, module }] : []),
        ...(inner ? within(value, inner, depth + 1) : []),
      ]
    })
  }

  for (const [{ module }, made] of instances)
    yield made.flatMap((each) => {
      const instance = each.deref()
      return instance && slotsKindOf(instance) === 'fields' ? within(instance, module, 0) : []
    })
  for (const [module, closure] of moduleClosures) {
    const variables = isObject(closure) && variablesOf(closure)
    yield variables ? within(variables, module, 0) : []
  }
}
