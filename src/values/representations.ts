import { classNameOf, ownValue, prototypesOf } from './reflection'

export interface Representation {
  /** A class, or its name. */
  subject: object | string
  /** Gives `undefined` when it fails, and the value is then shown as usual. */
  text(value: object): string | undefined
}

const representations: Representation[] = []

export function addRepresentation(representation: Representation): () => void {
  representations.unshift(representation)
  return () => {
    const index = representations.indexOf(representation)
    if (index !== -1) representations.splice(index, 1)
  }
}

/** The nearest class wins, and for one class the latest representation. */
export function representationOf(value: object): string | undefined {
  if (representations.length === 0) return undefined
  for (const prototype of prototypesOf(value)) {
    const found = representations.find(({ subject }) =>
      typeof subject === 'string' ? subject === classNameOf(prototype) : ownValue(subject, 'prototype') === prototype,
    )
    if (found) return found.text(value)
  }
  return undefined
}
