// Checks a config against tracer.schema.json, so that editors and the tracer agree. It covers the keywords that the
// schema uses; general validators compile with `eval`, which the preload must not need.
import { ConfigError, type Settings } from './config'
import { suggestion } from './spelling'

interface Schema {
  $ref?: string
  type?: string
  enum?: unknown[]
  anyOf?: Schema[]
  oneOf?: Schema[]
  items?: Schema
  properties?: Record<string, Schema>
  required?: string[]
  minimum?: number
  exclusiveMinimum?: number
  maximum?: number
  pattern?: string
  /** What a wrong value must be instead. Editors show it too. */
  errorMessage?: string
}

const root = require('../../tracer.schema.json') as Schema & { definitions: Record<string, Schema> }

export function validate(value: unknown): Settings {
  return check(value, root, '') as Settings
}

function resolve(schema: Schema): Schema {
  return schema.$ref ? (root.definitions[schema.$ref.replace('#/definitions/', '')] as Schema) : schema
}

function hasType(value: unknown, { type }: Schema): boolean {
  if (type === 'integer') return Number.isInteger(value)
  if (type === 'array') return Array.isArray(value)
  return typeof value === type && value !== null && !Array.isArray(value)
}

function refuse(value: unknown, schema: Schema, key: string): never {
  const expected = schema.errorMessage ?? { boolean: 'true or false', object: 'an object' }[schema.type as string]
  const subject = key ? `"${key}"` : 'the config'
  const found = JSON.stringify(value)
    .replace(/\/\/.*@/, '//…@')
    .slice(0, 60)
  throw new ConfigError(`${subject} must be ${expected ?? `a ${schema.type}`}, not ${found}`)
}

/** Returns the value, with each single string that stands for a list made into one. */
function check(value: unknown, reference: Schema, key: string): unknown {
  const schema = resolve(reference)
  if (schema.anyOf) return checkAlternatives(value, schema, key)
  if (schema.enum && !schema.enum.includes(value)) {
    if (typeof value !== 'string' || schema.type !== 'string') refuse(value, schema, key)
    throw new ConfigError(`"${key}" cannot be "${value.slice(0, 60)}"; ${suggestion(value, schema.enum as string[])}`)
  }
  if (!hasType(value, schema) || !withinLimits(value, schema)) refuse(value, schema, key)
  if (Array.isArray(value)) return value.map((item, index) => check(item, schema.items as Schema, `${key}[${index}]`))
  if (schema.type !== 'object') return value
  const object = value as Record<string, unknown>
  return checkObject(object, schema.oneOf ? variantFor(object, schema.oneOf, key) : schema, key)
}

function withinLimits(value: unknown, { minimum, exclusiveMinimum, maximum, pattern }: Schema): boolean {
  if (typeof value === 'string') return !pattern || new RegExp(pattern).test(value)
  if (typeof value !== 'number') return true
  return value >= (minimum ?? -Infinity) && value > (exclusiveMinimum ?? -Infinity) && value <= (maximum ?? Infinity)
}

function checkAlternatives(value: unknown, schema: Schema, key: string): unknown {
  const alternatives = (schema.anyOf as Schema[]).map(resolve)
  const fitting = alternatives.find((alternative) => hasType(value, alternative)) ?? refuse(value, schema, key)
  const checked = check(value, fitting, key)
  return typeof checked === 'string' ? [checked] : checked
}

/** Picks the variant that the object's `type` names. */
function variantFor(object: Record<string, unknown>, variants: Schema[], key: string): Schema {
  const names = variants.map((variant) => variant.properties?.type?.enum?.[0])
  if (object.type === undefined) throw new ConfigError(`"${key}" needs a "type": one of ${names.join(', ')}`)
  check(object.type, { type: 'string', enum: names }, `${key}.type`)
  return variants[names.indexOf(object.type)] as Schema
}

function checkObject(object: Record<string, unknown>, schema: Schema, key: string): object {
  const properties = schema.properties ?? {}
  const checked = Object.entries(object).map(([name, value]) => {
    const place = key ? `${key}.${name}` : name
    if (Object.hasOwn(properties, name)) return [name, check(value, properties[name] as Schema, place)]
    throw new ConfigError(`unknown key "${place.slice(0, 60)}"; ${suggestion(name, Object.keys(properties))}`)
  })
  const missing = schema.required?.find((name) => !(name in object))
  if (missing) throw new ConfigError(`"${key}" needs "${missing}"`)
  return Object.fromEntries(checked)
}
