// What the app would call a library's objects and functions.
import { types } from '../../platform/system'
import { getPrototypeOf, isObject } from '../../values/reflection'
import type { Authors } from './authors'

export interface Library {
  name: string
  authors: Authors
  /** Whether that package is this one, or one that it depends on. */
  builtOn(author: string): boolean
  /** How many functions have been found in it. */
  functions: number
}

export interface Label {
  library: Library
  name: string
}

const MAX_CALLS_IN_A_NAME = 2

/** The names of objects, functions and prototypes. */
export const labels = new WeakMap<object, Label>()

export const memberOf = ({ library, name }: Label, key: string): Label => ({
  library,
  name: `${name}.${key}`,
})

/** Undoes `memberOf`. */
export const holderOf = ({ library, name }: Label, key: string): Label => ({
  library,
  name: name.endsWith(`.${key}`) ? name.slice(0, -key.length - 1) : name,
})

/** The end of a specifier as a variable: `@scope/some-name` gives `someName`. */
export function variableFor(specifier: string): string {
  const last = specifier.replace(/(\/index)?\.[cm]?js$/, (end) => (specifier.includes('/') ? '' : end)).split('/')
  return (last.at(-1) as string).replace(/[^\w$]+(.?)/g, (_, letter: string) => letter.toUpperCase())
}

/** `axios.create()`. A longer chain keeps its start, so that names stay few. */
export function resultOf({ library, name }: Label): Label {
  return { library, name: `${name.split('()').slice(0, MAX_CALLS_IN_A_NAME).join('()')}()` }
}

/** The nearest object on a receiver's prototype chain that passes `test`. */
export function findOnChain(receiver: unknown, test: (object: object) => boolean): object | undefined {
  for (let object = receiver; isObject(object) && !types.isProxy(object); object = getPrototypeOf(object))
    if (test(object)) return object
  return undefined
}
