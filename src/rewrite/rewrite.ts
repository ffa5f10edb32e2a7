// Source text in, source text and facts out.
import { mayHoldFunctions } from './definitions'
import { draftOf, factsOf, finish, type Identity, parametersOf, type Rewritten } from './draft'
import { WHOLE_MODULE } from './facts'
import { patchInPlace } from './in-place/in-place'
import { reachedFunctions } from './inventory'
import { type Format, isClass, isFunction, ownNameOf } from './syntax'

export { isRewritten } from './draft'

export interface Request extends Identity {
  source: string
  format: Format
  /** Given when `internals` is on. */
  tracesConstructor?: (name: string) => boolean
  /** Why the caller cannot patch the module's exports, if so. */
  mustBeInPlace?: string
  /** A bundler will change the text and the names, so the facts must go by neither. */
  beforeBundling?: boolean
}

/** Gives `undefined` for a module with nothing to wrap, and throws for one that cannot be parsed. */
export function rewrite(request: Request): Rewritten | undefined {
  const { source, format, module, tracesConstructor } = request
  const draft = draftOf(source, format)
  const { outline } = draft
  const hasValues = outline.names.namesOf(mayHoldFunctions).length + draft.made.size > 0
  if (format === 'module' && !hasValues && outline.survey.functions.length === 0) return undefined
  const reason = tracesConstructor ? 'internals is on' : (outline.reasonForInPlace() ?? request.mustBeInPlace)
  if (!reason) return { facts: factsOf(request, draft) }
  const ending = patchInPlace(draft, tracesConstructor)
  if (!request.beforeBundling) return finish(request, draft, reason, ending)

  const [main] =
    outline.names
      .values()
      .find(
        ([value, name]) => (name === 'default' || name === WHOLE_MODULE) && (isFunction(value) || isClass(value)),
      ) ?? []
  draft.listed = reachedFunctions(draft, tracesConstructor !== undefined).map((found) => ({
    ...found,
    module,
    parameters: parametersOf(found.fn, source),
  }))
  return finish({ ...request, ownName: main ? ownNameOf(main) : '' }, draft, reason, ending)
}
