// Pairs the parts of two versions of a module, and finds those whose own code has changed.
import { type Code, codesIn, type FunctionCode, firstDifference } from '../reading/code'

type Child = Code['children'][number]
type Pair = [before: Child, after: Child]

/** Ids are numbered in the order of the text, so the numbers say nothing of which function is which. */
function labelOf(code: Child): string {
  const { member } = code as FunctionCode
  if (member) return `${member.isStatic} ${member.part} ${member.key}`
  return `${code.role} ${code.name?.replace(/~\d+/g, '')}`
}

const wholeTextOf = (code: Code): string =>
  codesIn(code)
    .map(({ tokens }) => tokens.join('\0'))
    .join('\n')

/** Pairs those that agree by `keyOf`, where both sides have equally many of them, and takes them out of the sets. */
function takePairs(before: Set<Child>, after: Set<Child>, keyOf: (code: Child) => string): Pair[] {
  const groups = new Map<string, [Child[], Child[]]>()
  for (const [side, codes] of [before, after].entries()) {
    for (const code of codes) {
      const key = keyOf(code)
      if (!groups.has(key)) groups.set(key, [[], []])
      groups.get(key)?.[side]?.push(code)
    }
  }
  const even = [...groups.values()].filter(([olds, news]) => olds.length === news.length)
  const pairs = even.flatMap(([olds, news]) => olds.map((old, index): Pair => [old, news[index] as Child]))
  for (const [old, fresh] of pairs) {
    before.delete(old)
    after.delete(fresh)
  }
  return pairs
}

/** A probe's steps follow the lines, so the old probe could not tell the lines of the new layout. */
function hasOtherSteps(before: Code, after: Code): boolean {
  const counts = ({ probes }: Code): string => `${[...probes.values()].map((entry) => entry[6].steps.length)}`
  return counts(before) !== counts(after)
}

export class Matching {
  /** From each new part to the old one that it continues. */
  readonly predecessors = new Map<Code, Code>()
  /** The new parts whose own code is not their predecessor's, each with the first token that differs. */
  readonly changed = new Map<Code, number>()
  /** Functions that have only been laid out anew, and have to be replaced all the same. */
  readonly relaid = new Set<Code>()
  /** Old parts that have no successor, though they may have become one of the new ones. */
  readonly doubtful = new Set<Code>()
  /** For a changed part: the function within it that has become another kind of function. */
  readonly reshaped = new Map<Code, FunctionCode>()
  /** Top-level functions and methods that are no longer `async`, though their function objects are. */
  readonly madeSync = new Set<FunctionCode>()

  constructor(
    /** Whether the function objects of an old part are `async`, whatever its latest code is. */
    private readonly hasAsyncObjects: (before: Code) => boolean,
    /** The top-level names that get new values. */
    private readonly renewed: Set<string>,
  ) {}

  pair(before: Code, after: Code): void {
    this.predecessors.set(after, before)
    const difference = firstDifference(before, after)
    const isAligned = difference === -1 && before.children.length === after.children.length
    if (!isAligned || [...after.topNames].some((name) => this.renewed.has(name)))
      this.changed.set(after, Math.max(0, difference))
    else if (after.role === 'function' && hasOtherSteps(before, after)) this.relaid.add(after)
    const pairs = isAligned
      ? after.children.map((child, index): Pair => [before.children[index] as Child, child])
      : this.#pairsByLabel(before, after, true)
    for (const [old, child] of pairs) this.#pairChild(old, child, after)
  }

  /** `outer` is the function or statement that has to change if the child cannot. */
  #pairChild(before: Child, after: Child, outer: Code): void {
    if (before.role === 'class' && after.role === 'class') {
      this.predecessors.set(after, before)
      for (const [old, method] of this.#pairsByLabel(before, after, false)) this.#pairChild(old, method, outer)
    } else if (before.role === 'function' && after.role === 'function' && this.#canFollow(before, after, outer)) {
      this.pair(before, after)
    } else {
      for (const code of codesIn(before)) this.doubtful.add(code)
      if (!this.changed.has(outer)) this.changed.set(outer, 0)
      if (after.role === 'function') this.reshaped.set(outer, after)
    }
  }

  #pairsByLabel(before: Code, after: Code, mayBeRenamed: boolean): Pair[] {
    const [olds, news] = [new Set(before.children), new Set(after.children)]
    const pairs = [
      ...takePairs(olds, news, (code) => labelOf(code) + wholeTextOf(code)),
      ...takePairs(olds, news, labelOf),
    ]
    if (mayBeRenamed && news.size > 0) for (const code of [...olds].flatMap(codesIn)) this.doubtful.add(code)
    return pairs
  }

  /** The old function objects stay, and hand their calls on. One that is `async` cannot give a plain value. */
  #canFollow(before: FunctionCode, after: FunctionCode, outer: Code): boolean {
    const { form, isGenerator, isErrorHandler, isAsync } = before.shape
    const { shape } = after
    if (form !== shape.form || isGenerator !== shape.isGenerator || isErrorHandler !== shape.isErrorHandler)
      return false
    if (isGenerator) return isAsync === shape.isAsync
    if (shape.isAsync || !this.hasAsyncObjects(before)) return true
    // Within a function, new objects can be had by replacing that.
    if (outer.role === 'statement') this.madeSync.add(after)
    return outer.role === 'statement'
  }
}
