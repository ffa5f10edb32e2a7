import { withoutAdditions } from '../source/source-text'
import { originals, unwrapped } from '../values/originals'
import { setValue } from '../values/reflection'

const { apply } = Reflect
let showingOriginalSources = false

/** Dependency injectors read parameter names from `toString`, and worker pools send its text to run elsewhere. */
export function showOriginalSources(): void {
  if (showingOriginalSources) return
  showingOriginalSources = true
  const previous = Function.prototype.toString
  const replacement = {
    toString(this: object): string {
      return withoutAdditions(apply(previous, unwrapped(this), []))
    },
  }.toString
  originals.set(replacement, previous)
  setValue(Function.prototype, 'toString', replacement)
}
