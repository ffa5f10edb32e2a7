// koa-mount takes a prefix off the context's path, and puts it back later. Its `mountPath` has only the last prefix, even
// once that mount has passed the request on. So changes of the path are followed.
import { hiddenField } from '../../platform/hidden-field'
import { beforeSetting } from './patching'

interface Context {
  path: string
  mountPath?: string
  /** Each router adds the layers that fit the path. */
  matched?: unknown[]
}

/** A change of the path. */
interface Move {
  from: string
  prefixBefore: string
  prefix: string
  /** How many layers had matched by then. */
  layers: number
}

const moves = hiddenField<Move[]>()

function noteMove(context: Context, to: string): void {
  const { mountPath } = context
  if (typeof mountPath !== 'string') return
  const from = context.path
  const earlier = moves.get(context) ?? []
  const prefixBefore = earlier.at(-1)?.prefix ?? ''
  const isEntering = from.startsWith(mountPath) && to === (from.slice(mountPath.length) || '/')
  const prefix = isEntering
    ? prefixBefore + (mountPath.endsWith('/') ? mountPath.slice(0, -1) : mountPath)
    : (earlier.findLast((move) => move.from === to)?.prefixBefore ?? prefixBefore)
  moves.set(context, [...earlier, { from, prefixBefore, prefix, layers: context.matched?.length ?? 0 }])
}

export const followMounts = (contextPrototype: object): void => beforeSetting(contextPrototype, 'path', noteMove)

/** The mounts that were in force when the layer at this index of `matched` was found. */
export const mountOf = (context: object, index: number): string =>
  moves.get(context)?.findLast(({ layers }) => layers <= index)?.prefix ?? ''
