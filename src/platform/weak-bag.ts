/** A set that keeps none of its items alive, and can still list those that are. */
export class WeakBag<T extends object> {
  readonly #references = new Set<WeakRef<T>>()
  readonly #referenceTo = new WeakMap<T, WeakRef<T>>()

  static readonly #collected = new FinalizationRegistry<[Set<object>, object]>(([references, reference]) =>
    references.delete(reference),
  )

  add(item: T): void {
    let reference = this.#referenceTo.get(item)
    if (!reference) {
      reference = new WeakRef(item)
      this.#referenceTo.set(item, reference)
      WeakBag.#collected.register(item, [this.#references, reference])
    }
    this.#references.add(reference)
  }

  delete(item: T): boolean {
    return this.#references.delete(this.#referenceTo.get(item) as WeakRef<T>)
  }

  items(): T[] {
    return [...this.#references].flatMap((reference) => reference.deref() ?? [])
  }
}
