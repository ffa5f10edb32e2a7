// One function, class or statement through all the versions of its module, and the copies of it that may still run.
import { WeakBag } from '../../platform/weak-bag'
import type { ClassPoint } from '../../runtime/edits/modules'
import type { Detour } from '../../runtime/probes/detour'
import type { Site } from '../../runtime/site'
import type { SourceMap } from '../../source/source-map'
import type { Code, Meaning, Member } from '../reading/code'
import type { Piece } from './pieces'

/** Shared by the versions in which a part has the same code. It says where the latest of them has it. */
export interface Revision {
  positions?: number[]
  map?: SourceMap
}

/** A part as it was compiled once: with the module, or with an edit. It keeps no other version alive. */
export interface Copy {
  lineage: Lineage
  revision: Revision
  outer: Copy | undefined
  positions: number[]
  freeNames: Map<string, Meaning>
  /** One for each probe in its own code. */
  sites: Site[]
  detour?: Detour
  classPoint?: ClassPoint
  /** Those that a class was compiled with. */
  methods?: Map<Lineage, Member>
}

/** Shares out the calls between an edit's code and the code before it. */
export type Trial = (runNew: () => unknown, runOld: () => unknown) => unknown

/** A part of a version that has been in force. */
export interface LiveCode {
  code: Code
  lineage: Lineage
  revision: Revision
  /** The latest. */
  copy: Copy
  /** Makes its function. The revision that the module was loaded with needs none. */
  piece?: Piece
  trial?: { run: Trial; previous: LiveCode }
}

export class Lineage {
  /** Undefined once the part has been removed. */
  current: LiveCode | undefined = undefined
  readonly copies = new WeakBag<Copy>()
  /** What some of its function objects are, which the app may still hold. */
  readonly objects = { areAsync: false, areArrows: false }
  /** Its scopes may have other variables than they once had. */
  wasEdited = false
  /** It has no successor, but may have become a function that looks new. */
  isInDoubt = false

  constructor(
    /** For messages. */
    public id: string,
    readonly outer: Lineage | undefined,
  ) {}

  noteObjectsOf(code: Code): void {
    if (code.role !== 'function') return
    this.objects.areAsync ||= code.shape.isAsync
    this.objects.areArrows ||= code.shape.form === 'arrow'
  }
}
