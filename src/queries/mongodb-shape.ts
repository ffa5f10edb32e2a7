// A MongoDB command's shape: its operators and the fields that they name, with no value, and each list cut to what differs.
import { types } from '../platform/system'
import { detach } from '../values/detach'
import { classNameOf, getPrototypeOf, isObject, ownValue } from '../values/reflection'
import { shortened } from '../values/shortened'
import { MAX_SHAPE_LENGTH, type Shape } from './sql-shape'

const MAX_TARGET_LENGTH = 64
const MAX_DEPTH = 10
const MAX_KEYS = 30
const MAX_ITEMS = 20
const MAX_VISITS = 2000

const setOf = (words: string): Set<string> => new Set(words.split(/\s+/))

/** Their first value is a collection's name. That of any other command may be anything, such as a user's. */
const ON_A_COLLECTION = setOf(`find insert update delete findAndModify aggregate count distinct killCursors mapReduce
  create drop collMod collStats validate createIndexes dropIndexes listIndexes`)
const OTHER_OPERATIONS = setOf(`getMore bulkWrite commitTransaction abortTransaction explain ping listCollections
  listDatabases renameCollection dropDatabase dbStats serverStatus buildInfo createUser updateUser dropUser`)
/** The parts of a command that hold commands of their own. */
const NESTED_COMMANDS = setOf('updates deletes ops indexes explain')
/** The keys under these name fields. Any other object that has no operator is a document, whose keys may be data. */
const PARTS_WITH_FIELDS = setOf('filter query q sort projection fields key arrayFilters')
const OPERATORS_WITH_FIELDS = setOf(`$and $or $nor $elemMatch $match $sort $project $group $lookup $facet $addFields
  $set $setOnInsert $unset $inc $mul $min $max $push $addToSet $pull $pullAll $pop $rename $currentDate`)
/** Of what these hold, not even a key that looks like an operator is one. */
const DOCUMENTS = setOf('documents $documents $literal')
const PARTS_WITH_VALUES = ['filter', 'query', 'update', 'pipeline', 'documents', 'updates', 'deletes']

/** Unlike an id, an index, a date or an address, which apps also put in paths. */
const NAME = /^(?:\$?[\p{L}_]{1,32}\d{0,2}|\$(?:\[\w{0,20}\])?)$/u

type Keys = 'parts' | 'fields' | 'operators'
type Entry = [key: string, value: unknown]

/** A value of a class, such as an ObjectId, has none. The driver keeps a sort order in a Map. */
function entriesOf(value: unknown): Entry[] | undefined {
  if (!isObject(value) || types.isProxy(value)) return undefined
  if (types.isMap(value))
    return [...Map.prototype.entries.call(value)].filter(([key]) => typeof key === 'string').slice(0, MAX_KEYS + 1)
  const prototype = getPrototypeOf(value)
  if (prototype && (types.isProxy(prototype) || getPrototypeOf(prototype))) return undefined
  return Object.keys(value)
    .slice(0, MAX_KEYS + 1)
    .map((key) => [key, ownValue(value, key)])
}

const pathOf = (key: string): string =>
  key
    .split('.', MAX_DEPTH)
    .map((part) => (NAME.test(part) ? part : '?'))
    .join('.')

function keysUnder(key: string, outer: Keys): Keys {
  if (outer === 'parts' && NESTED_COMMANDS.has(key)) return 'parts'
  return (outer === 'parts' ? PARTS_WITH_FIELDS : OPERATORS_WITH_FIELDS).has(key) ? 'fields' : 'operators'
}

function textOf(parts: Entry[]): string {
  let visits = 0

  function ofEntries(entries: Entry[], keys: Keys, depth: number): string {
    const texts = entries.slice(0, MAX_KEYS).map(([key, value]) => {
      const text = DOCUMENTS.has(key) ? '?' : ofValue(value, keysUnder(key, keys), depth + 1, key === 'pipeline')
      return `${pathOf(key)}: ${text}`
    })
    return `{${[...new Set(texts), ...(entries.length > MAX_KEYS ? ['…'] : [])].join(', ')}}`
  }

  function ofValue(value: unknown, keys: Keys, depth: number, isPipeline = false): string {
    if (++visits > MAX_VISITS || depth > MAX_DEPTH) return '…'
    if (!types.isProxy(value) && Array.isArray(value)) {
      const length = Math.min(value.length, MAX_ITEMS)
      const items = Array.from({ length }, (_, index) => ofValue(ownValue(value, index), keys, depth + 1))
      return `[${(isPipeline ? [...items, ...(value.length > length ? ['…'] : [])] : [...new Set(items)]).join(', ')}]`
    }
    const entries = entriesOf(value)
    if (!entries) return '?'
    const isDocument = keys === 'operators' && !(entries.length > 0 && entries.every(([key]) => key.startsWith('$')))
    return isDocument ? '?' : ofEntries(entries, keys, depth)
  }

  return parts.length > 0 ? ofEntries(parts, 'parts', 0) : ''
}

/** The driver may wrap a bulk write's list, along with its bytes, in which no secret could be hidden. */
const unwrapped = (part: unknown): unknown =>
  isObject(part) && !types.isProxy(part) && classNameOf(getPrototypeOf(part)) === 'DocumentSequence'
    ? ownValue(part, 'documents')
    : part

export interface Command extends Shape {
  /** As it was sent, also if `operation` is `OTHER`. */
  name: string
  /** Its filter, documents and the like. No other part is given out, so a user's password never is. */
  values: unknown[]
}

export function shapeOfCommand(command: unknown): Command {
  const [[name, subject] = ['', undefined], ...rest] = entriesOf(command) ?? []
  const isOnCollection = ON_A_COLLECTION.has(name)
  const collection = name === 'getMore' ? ownValue(command, 'collection') : isOnCollection && subject
  const target = typeof collection === 'string' ? detach(shortened(collection, MAX_TARGET_LENGTH)) : ''
  const parts = rest
    .filter(([key, value]) => value !== undefined && !(name === 'getMore' && key === 'collection'))
    .map(([key, value]): Entry => [key, unwrapped(value)])
  const text = [pathOf(name), target, textOf(name === 'explain' ? [[name, subject], ...parts] : parts)]
  return {
    name,
    operation: isOnCollection || OTHER_OPERATIONS.has(name) ? name : 'OTHER',
    target,
    statement: detach(shortened(text.filter(Boolean).join(' '), MAX_SHAPE_LENGTH)),
    values: isOnCollection ? parts.filter(([key]) => PARTS_WITH_VALUES.includes(key)).map(([, value]) => value) : [],
  }
}
