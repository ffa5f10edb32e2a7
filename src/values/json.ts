import { stringify } from '../platform/system'

const arrayPrototype = Array.prototype

/** JSON of the tracer's own data. Some old libraries give every array or object a `toJSON`, which must not run. */
export function toJson(data: unknown): string {
  return 'toJSON' in arrayPrototype ? withoutToJson(data) : stringify(data)
}

function withoutToJson(data: unknown): string {
  if (typeof data !== 'object' || data === null) return stringify(data)
  if (Array.isArray(data)) return `[${data.map(withoutToJson).join()}]`
  const fields = Object.entries(data).filter(([, value]) => value !== undefined)
  return `{${fields.map(([key, value]) => `${stringify(key)}:${withoutToJson(value)}`).join()}}`
}
