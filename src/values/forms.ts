// Short forms for the built-in kinds whose own properties say nothing, or far too much.

import { NativeDate, types } from '../platform/system'
import type { Fields, Snapshot, Taker } from './data'
import { describeError } from './errors'
import { isObjectId, textOfObjectId } from './object-id'
import { classNameOf, getterOf, inheritedDescriptor, ownValue, prototypesOf } from './reflection'
import { withoutLikelyKeys } from './secrets/environment'
import { learnFromRequest } from './secrets/requests'

/** Fills `fields`, which already has `$type`. */
export type Form = (value: object, fields: Fields, snapshots: Taker) => Snapshot

export const typedArrayLength = getterOf<number>(Uint8Array.prototype, 'length')
export const mapSize = getterOf<number>(Map.prototype, 'size')
export const setSize = getterOf<number>(Set.prototype, 'size')
const regExpSource = getterOf<string>(RegExp.prototype, 'source')
const urlText = getterOf<string>(URL.prototype, 'href')
const bufferSize = getterOf<number>(ArrayBuffer.prototype, 'byteLength')
const viewSize = getterOf<number>(DataView.prototype, 'byteLength')
const queryText = URLSearchParams.prototype.toString
const mapEntries = Map.prototype.entries
const setValues = Set.prototype.values
const { env } = process
const stringValue = String.prototype.valueOf
const { getTime, toISOString } = NativeDate.prototype

function firstOf<T>(items: Iterable<T>, count: number): T[] {
  const taken: T[] = []
  for (const item of items) {
    if (taken.length >= count) break
    taken.push(item)
  }
  return taken
}

const mapForm: Form = (map, fields, snapshots) => {
  const entries = firstOf(mapEntries.call(map as Map<unknown, unknown>), snapshots.room).map(([key, value]) => {
    const secret = typeof key === 'string' && snapshots.redaction.isSecretName(key)
    return [snapshots.part(key), secret ? snapshots.takeNamed(value, key) : snapshots.part(value)]
  })
  return { ...fields, size: mapSize(map), entries }
}

const setForm: Form = (set, fields, snapshots) => {
  const items = firstOf(setValues.call(set as Set<unknown>), snapshots.room).map((item) => snapshots.part(item))
  return { ...fields, size: setSize(set), items }
}

const errorForm: Form = (error, fields, snapshots) => {
  const cause = ownValue(error, 'cause')
  const described = { ...fields, ...describeError(error, snapshots) }
  return cause === undefined || snapshots.room === 0 ? described : { ...described, cause: snapshots.part(cause) }
}

const textForm =
  (read: (value: object) => string): Form =>
  (value, fields, snapshots) => ({ ...fields, value: snapshots.part(read(value)) })

const objectIdForm: Form = (id, fields, snapshots) => {
  const text = textOfObjectId(id)
  return text === undefined ? fields : { ...fields, value: snapshots.part(text) }
}

const dateForm: Form = (date, fields) => ({
  ...fields,
  value: Number.isNaN(getTime.call(date)) ? 'Invalid Date' : toISOString.call(date),
})

const lengthForm =
  (read: (value: object) => number): Form =>
  (value, fields) => ({ ...fields, length: read(value) })

const environmentForm: Form = (environment, _, snapshots) => {
  const { redaction, room, keepsStrings } = snapshots
  if (room === 0) return { $type: 'Object' }
  return snapshots.properties(
    redaction.isOn && keepsStrings ? withoutLikelyKeys(environment, redaction) : environment,
    {},
  )
}

const typeOnly: Form = (_, fields) => fields

function addPrimitives(fields: Fields, names: string[], read: (name: string) => unknown, snapshots: Taker): Fields {
  for (const name of names) {
    const field = read(name)
    if (field && (typeof field === 'string' || typeof field === 'number')) fields[name] = snapshots.part(field)
  }
  return fields
}

/** Only these data properties, so that no header, body or key gets out. */
const only =
  (...names: string[]): Form =>
  (value, fields, snapshots) =>
    addPrimitives(fields, names, (name) => inheritedDescriptor(value, name)?.value, snapshots)

const requestLineForm = only('method', 'url', 'statusCode')

const incomingForm: Form = (request, fields, snapshots) => {
  learnFromRequest(request, snapshots.redaction)
  return requestLineForm(request, fields, snapshots)
}

const clientRequestForm: Form = (request, fields, snapshots) => {
  // From Node 24 on, `path` is a getter over a symbol.
  const pathKey = Object.getOwnPropertySymbols(request).find(({ description }) => description === 'kPath') ?? 'path'
  return addPrimitives(
    fields,
    ['method', 'host', 'path'],
    (name) => ownValue(request, name === 'path' ? pathKey : name),
    snapshots,
  )
}

const socketForm: Form = (socket, fields, snapshots) =>
  addPrimitives(fields, ['address', 'port'], (name) => ownValue(ownValue(socket, '_peername'), name), snapshots)

/** Fetch's classes keep their state behind getters. A class of the app's with the same name is an ordinary one. */
function fetchForm(value: object, className: string, names: string[]): Form | undefined {
  const prototype = prototypesOf(value).findLast((candidate) => classNameOf(candidate) === className) as object
  const isNodes =
    ownValue(prototype, Symbol.toStringTag) === className &&
    ownValue(Reflect.get(globalThis, className), 'prototype') === prototype
  if (!isNodes) return undefined
  return (value, fields, snapshots) => {
    for (const [name, text] of getterOf<Headers>(prototype, 'headers')(value))
      if (snapshots.redaction.isSecretName(name)) snapshots.hide(text, name)
    return addPrimitives(fields, names, (name) => getterOf(prototype, name)(value), snapshots)
  }
}

function streamForm(classNames: string[]): Form | undefined {
  if (!classNames.includes('EventEmitter')) return undefined
  if (classNames.includes('IncomingMessage')) return incomingForm
  if (classNames.includes('ClientRequest')) return clientRequestForm
  if (classNames.includes('OutgoingMessage')) return only('statusCode')
  if (classNames.includes('Socket')) return socketForm
  return classNames.includes('Stream') || classNames.includes('Server') ? only('path') : undefined
}

/** The form for all objects with this value's prototype, given the names of its classes. */
export function formFor(value: object, classNames: string[]): Form | undefined {
  if (types.isNativeError(value) || classNames.includes('Error')) return errorForm
  if (types.isTypedArray(value)) return lengthForm(typedArrayLength)
  if (types.isArrayBuffer(value)) return lengthForm(bufferSize)
  if (types.isDataView(value)) return lengthForm(viewSize)
  if (types.isMap(value)) return mapForm
  if (types.isSet(value)) return setForm
  if (types.isDate(value)) return dateForm
  if (types.isRegExp(value)) return textForm(regExpSource)
  if (types.isStringObject(value)) return textForm((text) => stringValue.call(text))
  if (types.isPromise(value) || classNames.includes('Timeout') || classNames.includes('HTTPParser')) return typeOnly
  if (value === env) return environmentForm
  if (isObjectId(value, classNames)) return objectIdForm
  const prototypes = prototypesOf(value)
  if (prototypes.includes(URL.prototype)) return textForm(urlText)
  if (prototypes.includes(URLSearchParams.prototype)) return textForm((query) => queryText.call(query))
  if (classNames.includes('Request')) return fetchForm(value, 'Request', ['method', 'url']) ?? streamForm(classNames)
  if (classNames.includes('Response')) return fetchForm(value, 'Response', ['status', 'url']) ?? streamForm(classNames)
  return streamForm(classNames)
}
