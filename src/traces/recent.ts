/** A map that forgets all but its latest entries: it keeps at least `size` of them, and at most twice that. */
export class Recent<Value> {
  #newer = new Map<string, Value>()
  #older = new Map<string, Value>()
  readonly #size: number

  constructor(size: number) {
    this.#size = size
  }

  get(key: string): Value | undefined {
    return this.#newer.get(key) ?? this.#older.get(key)
  }

  set(key: string, value: Value): void {
    if (this.#newer.size === this.#size) [this.#older, this.#newer] = [this.#newer, new Map()]
    this.#newer.set(key, value)
  }
}
