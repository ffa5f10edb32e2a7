// Reads one version of a module: the one that was loaded, or the one that is on disk now.
import { reasonOf } from '../../platform/messages'
import { Outline } from '../../rewrite/analysis/outline'
import type { EditFacts } from '../../rewrite/facts'
import { requestFor } from '../../rewrite/request'
import { type RewrittenForEdit, rewriteForEdit } from '../../rewrite/rewrite'
import { parseSource } from '../../rewrite/syntax'
import { asOwnWork } from '../../runtime/context'
import type { EditableModule } from '../../runtime/edits/modules'
import { SourceMap } from '../../source/source-map'
import { NeedsRestart, Unfinished } from '../obstacles'
import { type Code, CodeReader } from './code'
import { reread } from './reread'
import { syntaxErrorText } from './syntax-errors'
import { unitsOf } from './top-level'
import { OUT_OF_DATE } from './ts-node'
import type { ReadUnit, Unit } from './unit'

export interface NextVersion extends RewrittenForEdit {
  source: string
  map: SourceMap | undefined
  units: ReadUnit[]
  reader: CodeReader
  /** `file:line` of one of a part's tokens, in the source that the user edits. */
  placeOf(code: Code, token?: number): string
}

export function loadedUnitsOf({ facts: { probes, edits }, source: read }: EditableModule): Unit[] {
  const source = read()
  const outline = new Outline(parseSource(source, edits.format), edits.format)
  return unitsOf(outline, new CodeReader(outline, source, probes, edits)).map(({ unit }) => unit)
}

function analyse(module: EditableModule, source: string, typed: string): NextVersion {
  const { facts, selection, path: file } = module
  const { format } = facts.edits
  const given = { file, url: facts.file, module: selection.moduleOf(file), source, typed, isRereadable: true }
  const request = requestFor(given, selection)
  if (!request?.takesEdits || request.module !== facts.module)
    throw new NeedsRestart(`${facts.module} is no longer selected as it was`)
  const rewritten = rewriteForEdit({ ...request, format, program: parseSource(source, format, true) })
  const { outline } = rewritten.draft
  const reader = new CodeReader(outline, source, rewritten.facts.probes, rewritten.facts.edits as EditFacts)
  const map = SourceMap.of(source, file)
  function placeOf({ positions }: Code, token = 0): string {
    const at = (index: number): number[] => positions.slice(2 * index, 2 * index + 2)
    // What a compiler adds may have no mapping, so the nearest token that has one stands in.
    for (let distance = 0; map && distance < positions.length / 2; distance++) {
      for (const [line, column = 1] of [at(Math.max(0, token - distance)), at(token + distance)]) {
        const mapping = line && map.mappingAt(line, column - 1)
        if (mapping) return `${facts.module}:${mapping.line}`
      }
    }
    return `${facts.holder ?? facts.module}:${at(token)[0] ?? 1}`
  }
  return { ...rewritten, source, map, reader, units: unitsOf(outline, reader), placeOf }
}

export async function nextVersionOf(module: EditableModule): Promise<NextVersion> {
  const { module: name, holder = name } = module.facts
  const { source, typed } = await reread(module).catch((error: unknown) => {
    if (Object(error).name === OUT_OF_DATE) throw new NeedsRestart(`${holder} ${reasonOf(error)}`)
    throw new Unfinished(syntaxErrorText(error, holder))
  })
  return asOwnWork(() => {
    try {
      return analyse(module, source, typed)
    } catch (error) {
      if (error instanceof NeedsRestart) throw error
      if (!(error instanceof SyntaxError)) throw new NeedsRestart(`${name} cannot be rewritten: ${reasonOf(error)}`)
      if (parsesAsModule(source)) throw new NeedsRestart(`${name} has become an ES module`)
      throw new Unfinished(mappedSyntaxErrorText(error, source, module) ?? syntaxErrorText(error, holder))
    }
  })
}

/** tsc writes its output even for a source that does not parse. */
function mappedSyntaxErrorText(
  error: SyntaxError,
  source: string,
  { path, facts }: EditableModule,
): string | undefined {
  const { loc, description } = Object(error)
  const start = loc && SourceMap.of(source, path)?.mappingAt(loc.start.line, loc.start.column)
  return start && syntaxErrorText({ loc: { start }, description }, facts.module)
}

function parsesAsModule(source: string): boolean {
  try {
    return parseSource(source, 'module', true) !== undefined
  } catch {
    return false
  }
}
