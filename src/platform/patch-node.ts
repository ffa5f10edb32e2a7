import type { AnyFunction } from './any-function'
import { privately } from './private-require'

const shimmer = privately(() => require('shimmer') as typeof import('shimmer'))

/** Puts a hook around one of Node's own functions. */
export function patchNode<T extends AnyFunction>(owner: object, key: string, around: (original: T) => T): void {
  shimmer.wrap(owner as Record<string, T>, key, around)
}
