// A private field on an object of the app's, which no reflection shows. A `WeakMap` would do, but V8 keeps its values
// past a young collection, so one that has an entry for each request makes the heap grow.

export interface HiddenField<T> {
  get(owner: object): T | undefined
  set(owner: object, value: T): void
}

class Owner {
  constructor(owner: object) {
    // biome-ignore lint/correctness/noConstructorReturn: a subclass then puts its fields on that object
    return owner
  }
}

export function hiddenField<T>(): HiddenField<T> {
  // Express gives each request a shape of its own, so even a look that finds nothing is slow.
  let isInUse = false
  class Field extends Owner {
    #value: T | undefined

    static get(owner: object): T | undefined {
      return isInUse && #value in owner ? owner.#value : undefined
    }

    static set(owner: object, value: T): void {
      isInUse = true
      if (#value in owner) owner.#value = value
      else if (Object.isExtensible(owner)) new Field(owner).#value = value
    }
  }
  return Field
}
