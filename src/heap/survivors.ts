// Shares the samples of a profile out among the app's functions.
import type { Frame, Profile, ProfileNode } from './sampler'

/** `loader` is Node's code that loads a module. `other` is a package, the rest of Node, or a built-in of V8's. */
export type Owner = 'app' | 'tracer' | 'loader' | 'other'

export interface Survivor {
  bytes: number
  /** It counts the samples that were taken before. */
  ordinal: number
  /** What the function called to allocate it, if anything. */
  callee: string | undefined
}

/** A function of the app's, and what is still alive of all that it made or had made. */
export interface Allocator {
  frame: Frame
  /** The app's frames beneath it, from the outermost, on one of the ways by which it was called. */
  callers: Frame[]
  survivors: Survivor[]
}

interface Blame {
  /** The app's frames, of which the last takes the blame. */
  stack: Frame[]
  callee?: string
  /** The tracer made it, and no code of a package's has run since. */
  isOwn?: boolean
}

export const keyOf = ({ url, lineNumber, columnNumber }: Frame): string => `${url}:${lineNumber}:${columnNumber}`

function blameWithin(outer: Blame, frame: Frame, owner: Owner): Blame {
  if (owner === 'app') return { stack: [...outer.stack, frame] }
  if (owner === 'tracer') return { ...outer, isOwn: true }
  // The tracer stands between the app and some packages, and passes their calls on.
  const isPackage = frame.url !== '' && !frame.url.startsWith('node:')
  return { stack: outer.stack, callee: outer.callee ?? frame.functionName, isOwn: outer.isOwn && !isPackage }
}

export function allocatorsIn({ head, samples }: Profile, ownerOf: (frame: Frame) => Owner): Allocator[] {
  const blames = new Map<number, Blame>()
  function visit({ id, callFrame, children }: ProfileNode, outer: Blame): void {
    const owner = ownerOf(callFrame)
    const blame = owner === 'loader' ? { stack: [] } : blameWithin(outer, callFrame, owner)
    blames.set(id, blame)
    for (const child of children) visit(child, blame)
  }
  visit(head, { stack: [] })

  const allocators = new Map<string, Allocator>()
  for (const { nodeId, size, ordinal } of samples) {
    const { stack = [], callee, isOwn } = blames.get(nodeId) ?? {}
    const frame = stack.at(-1)
    if (!frame || isOwn) continue
    const allocator = allocators.get(keyOf(frame)) ?? { frame, callers: stack.slice(0, -1), survivors: [] }
    allocators.set(keyOf(frame), allocator)
    allocator.survivors.push({ bytes: size, ordinal, callee })
  }
  return [...allocators.values()]
}
