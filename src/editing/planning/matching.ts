// Pairs the parts of two versions of a module, and finds those whose own code has changed.

import type { Lineage } from '../live/lineage'
import { type Code, codesIn, type FunctionCode, firstDifference } from '../reading/code'
import { layoutOf } from '../reading/layout'
import type { Shape } from '../reading/shape'

type Child = Code['children'][number]
type Pair = [before: Child, after: Child]

/** Ids are numbered in the order of the text, so the numbers say nothing of which function is which. */
function labelOf(code: Child): string {
  const { member, purpose } = code as FunctionCode
  if (member) return `${member.isStatic} ${member.part} ${member.key}`
  return `${code.role} ${code.name?.replace(/~\d+/g, '')} ${purpose}`
}

const wholeTextOf = (code: Code): string =>
  codesIn(code)
    .map(({ tokens }) => tokens.join('\0'))
    .join('\n')

/** Pairs those that agree by `keyOf`, where both sides have equally many of them and at most `most`, and takes them out of the sets. */
function takePairs(before: Set<Child>, after: Set<Child>, keyOf: (code: Child) => string, most = Infinity): Pair[] {
  const groups = new Map<string, [Child[], Child[]]>()
  for (const [side, codes] of [before, after].entries()) {
    for (const code of codes) {
      const key = keyOf(code)
      if (!groups.has(key)) groups.set(key, [[], []])
      groups.get(key)?.[side]?.push(code)
    }
  }
  const even = [...groups.values()].filter(([olds, news]) => olds.length === news.length && olds.length <= most)
  const pairs = even.flatMap(([olds, news]) => olds.map((old, index): Pair => [old, news[index] as Child]))
  for (const [old, fresh] of pairs) {
    before.delete(old)
    after.delete(fresh)
  }
  return pairs
}

/** A probe's steps follow the lines, so the old probe could not tell the lines of the new layout. */
function hasOtherSteps(before: Code, after: Code): boolean {
  const counts = ({ probes }: Code): string => `${[...probes.values()].map((entry) => layoutOf(entry[6]))}`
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
  /** For a changed part: a function within it whose old objects cannot follow, and why. */
  readonly reshaped = new Map<Code, { code: Code; reason: string }>()
  /** Top-level functions and methods that are no longer `async`, though their function objects are. */
  readonly madeSync = new Set<FunctionCode>()

  constructor(
    private readonly objectsOf: (before: Code) => Lineage['objects'],
    /** The top-level names that get new values. */
    private readonly renewed: Set<string>,
  ) {}

  pair(before: Code, after: Code): void {
    this.predecessors.set(after, before)
    const difference = firstDifference(before, after)
    const isAligned = difference === -1 && before.children.length === after.children.length
    if (!isAligned || [...after.topNames].some((name) => this.renewed.has(name)))
      this.changed.set(after, Math.max(0, difference))
    else if (after.role === 'function' && !after.shape.usesNewTarget && hasOtherSteps(before, after))
      this.relaid.add(after)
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
      return
    }
    const isAlike = before.role === 'function' && after.role === 'function'
    const reason = isAlike ? this.#whyNotFollowed(before, after, outer) : 'changes a class'
    if (reason === undefined) this.pair(before, after)
    else {
      for (const code of codesIn(before)) this.doubtful.add(code)
      if (!this.changed.has(outer)) this.changed.set(outer, 0)
      this.reshaped.set(outer, { code: after, reason })
    }
  }

  #pairsByLabel(before: Code, after: Code, mayBeRenamed: boolean): Pair[] {
    const [olds, news] = [new Set(before.children), new Set(after.children)]
    const pairs = [
      ...takePairs(olds, news, (code) => labelOf(code) + wholeTextOf(code)),
      ...takePairs(olds, news, labelOf, 1),
    ]
    if (mayBeRenamed && news.size > 0) for (const code of [...olds].flatMap(codesIn)) this.doubtful.add(code)
    return pairs
  }

  /** The old function objects stay, and hand their calls on. Gives the end of a sentence if they cannot. */
  #whyNotFollowed(before: FunctionCode, after: FunctionCode, outer: Code): string | undefined {
    const [old, { shape }, { areAsync, areArrows }] = [before.shape, after, this.objectsOf(before)]
    const name = after.name ?? 'a callback'
    const isPlain = ({ form }: Shape): boolean => form === 'arrow' || form === 'function'
    const lacksThis = areArrows && shape.form === 'function' && (shape.usesThis || shape.usesNewTarget)
    if (lacksThis || (old.form !== shape.form && !(isPlain(old) && isPlain(shape))))
      return `changes where ${name} gets its "this"`
    if (old.isErrorHandler !== shape.isErrorHandler) return `changes whether ${name} has an error handler's parameters`
    if (old.isGenerator !== shape.isGenerator || (shape.isGenerator && old.isAsync !== shape.isAsync))
      return `changes whether ${name} is a generator, or which kind`
    const isConstructor =
      shape.form.endsWith('constructor') || (shape.form === 'function' && /(^|\.)[A-Z]\w*$/.test(name))
    const field = isConstructor && shape.fields.find((each) => !old.fields.includes(each))
    if (field) return `gives instances the field ${field}`
    // Its new code runs as a method.
    if (shape.form === 'constructor' && shape.usesNewTarget && firstDifference(before, after) !== -1)
      return `changes ${name}, which reads new.target`
    if (shape.isAsync || !areAsync) return undefined
    // Within a function, objects that are not async can be had by replacing that.
    if (outer.role !== 'statement') return `makes ${name} no longer async`
    this.madeSync.add(after)
    return undefined
  }
}
