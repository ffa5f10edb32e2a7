import { isNativeSource, withoutAdditions } from '../source/source-text'
import { originals, unwrapped } from '../values/originals'
import { setValue } from '../values/reflection'

const { apply } = Reflect
const patched = new WeakSet<object>()

/** Dependency injectors read parameter names from `toString`, and worker pools send its text to run elsewhere. */
export function showOriginalSources(prototype: object = Function.prototype): void {
  if (patched.has(prototype)) return
  patched.add(prototype)
  const previous = prototype.toString
  // lodash asks for the text of `Object` whenever it meets a plain object, which made this 1.6% of a server on Sequelize.
  const texts = new WeakMap<object, string>()
  const replacement = {
    toString(this: object): string {
      const original = unwrapped(this)
      const known = texts.get(original)
      if (known !== undefined) return known
      const text = withoutAdditions(apply(previous, original, []))
      if (typeof original === 'function' && isNativeSource(text)) texts.set(original, text)
      return text
    },
  }.toString
  originals.set(replacement, previous)
  Object.setPrototypeOf(replacement, prototype)
  setValue(prototype, 'toString', replacement)
}
