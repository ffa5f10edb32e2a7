// The functions of a trace. Runs that were appended to one file can have different code under one name.

import { idOf } from '../runtime/record'
import type { Shown } from '../traces/shown'
import { isObject } from '../values/reflection'

/** Its `record` is that of its first call, without the values. */
export interface Version extends Shown {
  /** The lines at which something happened in any of its calls. */
  marked: Set<number>
}

function versionOf({ record, line, lines }: Shown): Version {
  const { v, type, id, parent, pid, thread, module, name, kind, start, ms, outcome } = record
  return {
    record: { v, type, id, parent, pid, thread, module, name, kind, start, ms, outcome },
    line,
    lines,
    marked: new Set(),
  }
}

export class Versions {
  readonly #byKey = new Map<string, Version>()

  /** Gives a call's function, and marks the call's lines in it. */
  note(shown: Shown): Version {
    const { record, line, lines } = shown
    const key = `${idOf(record)} ${line} ${lines}`
    const version = this.#byKey.get(key) ?? versionOf(shown)
    this.#byKey.set(key, version)
    const { at, returnLine, waits = [], caught = [], ran } = record
    const places = [at, returnLine, ...[...waits, ...caught].map((each) => each.line)]
    for (const place of places.concat(isObject(ran) ? Object.keys(ran).map(Number) : []))
      if (Number.isInteger(place)) version.marked.add(place as number)
    return version
  }
}
