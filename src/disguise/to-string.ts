import { withoutAdditions } from '../source/source-text'
import { originals, unwrapped } from '../values/originals'
import { setValue } from '../values/reflection'

const { apply } = Reflect
const patched = new WeakSet<object>()

/** Dependency injectors read parameter names from `toString`, and worker pools send its text to run elsewhere. */
export function showOriginalSources(prototype: object = Function.prototype): void {
  if (patched.has(prototype)) return
  patched.add(prototype)
  const previous = prototype.toString
  const replacement = {
    toString(this: object): string {
      return withoutAdditions(apply(previous, unwrapped(this), []))
    },
  }.toString
  originals.set(replacement, previous)
  Object.setPrototypeOf(replacement, prototype)
  setValue(prototype, 'toString', replacement)
}
