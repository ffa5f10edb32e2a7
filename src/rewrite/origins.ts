// What a source map says of a node: which module it came from, where it was there, and what it was called.

import { LineHashes, type LinesMark } from '../source/line-hashes'
import { LINE_BREAK, Lines } from '../source/lines'
import { parameterNames } from '../source/parameters'
import type { Mapping, SourceMap } from '../source/source-map'
import { UNKNOWN_NAME } from '../values/secrets/parameters'
import { declaredBy, type Node, paramsOf, textStart } from './syntax'

export interface Origins {
  readonly isMapped: boolean
  /** Where a function was written. Undefined for one that a compiler or bundler has added. */
  placeOf(fn: Node): { module: string; line: number } | undefined
  /** Undefined for the bundler's own code. */
  moduleOf(node: Node): string | undefined
  nameOf(identifier: Node): string
  /** The `name` of an original `exports.name` that starts at this node. */
  exportAt(node: Node): string | undefined
  parametersOf(fn: Node): string[]
  /** Undefined for a variable that a compiler has added, or whose name a minifier has taken for good. */
  variableNameOf(identifier: Node): string | undefined
  /** The original file that a function was written in. */
  fileOf(fn: Node): OriginalFile
}

export interface OriginalFile {
  /** The line that the code at an offset came from, if it came from this file. */
  lineAt(offset: number): number | undefined
  markOf(firstLine: number, count: number): LinesMark | undefined
}

const IDENTIFIER = /^(?!(?:function|class|async|export|default|const|let|var)\b)[\p{ID_Start}$_][\p{ID_Continue}$]*/u
const NAMELESS_DEFAULT = /^\s*export\s+default\b(?!\s+(async\s+)?(function\s*\*?|class)\s*(?!extends\b)[\w$])/
const BEFORE_VARIABLE = /(\b(const|let|var|private|public|protected|readonly)|[,:([{]|\.\.\.)\s*$/
/** A name that a bundler has put into a statement lies this near the last mapping. */
const NEARBY_COLUMNS = 40
const LINES_OF_PARAMETERS = 30

export function parametersOf(fn: Node, source: string): string[] {
  function textOf(param: Node): string {
    if (param.type === 'Identifier') return param.name
    if (param.type === 'AssignmentPattern') return textOf(param.left)
    if (param.type === 'RestElement') return `...${textOf(param.argument as Node)}`
    return parameterNames(`(${source.slice(param.start, param.typeAnnotation?.start ?? param.end)})`)[0] as string
  }
  return paramsOf(fn).map(textOf)
}

export const isMinified = (source: string): boolean =>
  /^.{500}/m.test(source.slice(0, 100_000).replace(/# sourceMappingURL=.*/, '')) ||
  /\bfunction ?[\w$]*\([\w$](,[\w$])*\)\{\S|[=(,][\w$]=>\S/.test(source.slice(0, 100_000))

/** Gives up on a name that looks like a minifier's, where the map should have had the real one. */
const doubted = (parameter: string): string => (/^(\.\.\.)?[\w$]{1,2}$/.test(parameter) ? UNKNOWN_NAME : parameter)

/** With no map, all is as it stands. `lacksItsMap` says that the file names one that could not be read. */
export function originsAsWritten(source: string, module: string, lacksItsMap = false, typed = source): Origins {
  const isInDoubt = lacksItsMap && isMinified(source)
  const lines = new Lines(source)
  let hashes: LineHashes | undefined
  const file: OriginalFile = {
    lineAt: (offset) => lines.placeOf(offset)[0],
    markOf(firstLine, count) {
      hashes ??= new LineHashes(typed.split(LINE_BREAK))
      return hashes.markOf(firstLine, count)
    },
  }
  return {
    isMapped: false,
    fileOf: () => file,
    variableNameOf: ({ name }) => (isInDoubt && doubted(name) === UNKNOWN_NAME ? undefined : name),
    placeOf: (fn) => ({ module, line: lines.placeOf(textStart(fn, source))[0] }),
    moduleOf: () => module,
    nameOf: ({ name }) => name,
    exportAt: () => undefined,
    parametersOf: (fn) => parametersOf(fn, source).map((name) => (isInDoubt ? doubted(name) : name)),
  }
}

function textFrom(mapping: Mapping | undefined, lineCount = 1): string {
  return (
    mapping?.lines
      ?.slice(mapping.line - 1, mapping.line - 1 + lineCount)
      .join('\n')
      .slice(mapping.column) ?? ''
  )
}

/** ncc maps only the start of each line, and then takes `export` out of it. */
function isCopiedAt(mapping: Mapping, text: string, exactly = text.length < 3): boolean {
  const original = textFrom(mapping)
  return original.startsWith(text, mapping.distance) || (!exactly && mapping.column === 0 && original.includes(text))
}

/** Whether a mapping points at what could be a parameter: it comes after `(`, `,` or a modifier, or before `=>`. */
function followsPunctuation(mapping: Mapping): boolean {
  const { lines = [], line, column, distance } = mapping
  const before = [...lines.slice(Math.max(0, line - 4), line - 1), lines[line - 1]?.slice(0, column + distance)].join(
    '\n',
  )
  return (
    /([(,[)]|\.\.\.|\*\/|\/\/.*|\b(private|public|protected|readonly))\s*$/.test(before.slice(-200)) ||
    /^(\(|[\w$]+\s*=>)/.test(textFrom(mapping).slice(distance))
  )
}

function isNamedOnItsLine(mapping: Mapping): boolean {
  const { name = '', distance, column } = mapping
  return distance === 0 && column === 0 && name.length > 2 && wordsAt(mapping, 1).includes(name)
}

const wordsAt = (mapping: Mapping, lineCount: number): string[] => textFrom(mapping, lineCount).match(/[\w$]+/g) ?? []

/** Rollup numbers names that clash. */
const unnumbered = (name: string): string => name.replace(/(?<=.)\$\d+$/, '')

/** As compilers name their own variables: `_a`, `_iterator`, `items_1`. */
const TEMPORARY = /^_(?!id$)|_\d+$/

/** With no original text to go by: TypeScript's maps have no names, and esbuild's only those that it has changed. */
function keptName(name: string, minified: boolean): string | undefined {
  return TEMPORARY.test(name) || (minified && doubted(name) === UNKNOWN_NAME) ? undefined : unnumbered(name)
}

/** Gives `undefined` if the mapping belongs to some earlier token, as it does for a bundler's own code. */
function originalName(mapping: Mapping, asWritten = ''): string | undefined {
  const { distance, lines, line } = mapping
  const text = textFrom(mapping)
  // The text is the surer guide: after two passes, `names` may hold what the first pass made of it.
  // ncc's maps have the names, and point every one of them at the start of its line.
  if (isNamedOnItsLine(mapping)) return mapping.name
  const exact = distance === 0 ? IDENTIFIER.exec(text)?.[0] : undefined
  if (exact) return exact
  if (distance < NEARBY_COLUMNS && NAMELESS_DEFAULT.test(lines?.[line - 1] ?? '')) return 'default'
  const name = unnumbered((distance === 0 && mapping.name) || asWritten)
  // Rollup and webpack map only the starts of what they have copied unchanged.
  const isCopied = name !== '' && (lines ? isCopiedAt(mapping, name) : distance < NEARBY_COLUMNS)
  return distance === 0 || isCopied ? name : undefined
}

/** In `(0, module.f)()`, esbuild maps nothing before the name. */
const importedCalleeIn = (node: Node): Node | undefined =>
  node.callee?.expressions?.at(-1) ?? ((node.callee ?? node.object) && importedCalleeIn(node.callee ?? node.object))

export function originsByMap(
  source: string,
  map: SourceMap,
  moduleOfFile: (file: string) => string | undefined,
): Origins {
  const minified = isMinified(source)
  const lines = new Lines(source)
  const mappingOf = ({ start }: { start: number }): Mapping | undefined => map.mappingAt(...lines.placeOf(start))

  /** The mapping of this very token, and not of an earlier one. */
  function ownMappingAt(start: number): Mapping | undefined {
    const mapping = mappingOf({ start })
    if (!mapping || mapping.distance === 0) return mapping
    const text = source.slice(start, start + 16).replace(/\s*\n.*/s, '')
    return isCopiedAt(mapping, text) || isCopiedAt(mapping, text.slice(0, 4), true) ? mapping : undefined
  }

  function startOf(fn: Node): Mapping | undefined {
    // In a bundler's `() => name`, the name is mapped.
    const body = fn.body.type === 'Identifier' ? [] : [fn.body, fn.body.body?.[0], importedCalleeIn(fn.body)]
    // Babel maps the start of a declaration that it has moved to the end of the statement before.
    const marks = [
      fn.type === 'FunctionDeclaration' && fn.id,
      { start: textStart(fn, source) },
      fn.id,
      fn.params[0],
      ...body,
    ]
    for (const mark of marks) {
      const mapping = mark && ownMappingAt(mark.start)
      if (mapping) return mapping
    }
    return undefined
  }

  function placeOf(fn: Node): ReturnType<Origins['placeOf']> {
    const mapping = startOf(fn)
    const module = mapping && moduleOfFile(mapping.file)
    return mapping && module !== undefined ? { module, line: mapping.line } : undefined
  }

  const hashes = new Map<string | undefined, LineHashes>()
  function fileOf(fn: Node): OriginalFile {
    const { file, lines: text = [] } = startOf(fn) ?? {}
    if (!hashes.has(file)) hashes.set(file, new LineHashes(text))
    return {
      lineAt(start) {
        // Terser maps an `await`'s operand, and not the keyword.
        const isUnmappedAwait = source.startsWith('await ', start) && mappingOf({ start })?.distance !== 0
        const mapping = mappingOf({ start: isUnmappedAwait ? start + 'await '.length : start })
        return mapping?.file === file ? mapping?.line : undefined
      },
      markOf: (firstLine, count) => hashes.get(file)?.markOf(firstLine, count),
    }
  }

  function variableNameOf(identifier: Node): string | undefined {
    const mapping = mappingOf(identifier)
    if (!mapping) return undefined
    const { lines: text, line, column, distance } = mapping
    if (!text) return (distance === 0 && mapping.name) || keptName(identifier.name, minified)
    const before = text.slice(Math.max(0, line - 2), line - 1).concat(text[line - 1]?.slice(0, column) ?? '')
    // A compiler maps a variable of its own to the expression that it holds.
    const isDeclaredThere = distance === 0 && BEFORE_VARIABLE.test(before.join('\n').slice(-200))
    if (isDeclaredThere || isNamedOnItsLine(mapping)) return originalName(mapping) || undefined
    return !minified && wordsAt(mapping, 1).includes(identifier.name) ? identifier.name : undefined
  }

  function nameOf(identifier: Node): string {
    const mapping = mappingOf(identifier)
    return (mapping && originalName(mapping, identifier.name)) || unnumbered(identifier.name)
  }

  function boundName(identifier: Node): string {
    const mapping = ownMappingAt(identifier.start)
    const name = mapping && originalName(mapping, identifier.name)
    // A map of lines alone points at the start of a statement, and a name there is no parameter's.
    const isBorneOut =
      name && (mapping.lines ? followsPunctuation(mapping) || isNamedOnItsLine(mapping) : mapping.name !== undefined)
    if (isBorneOut) return name
    const nearby = mappingOf(identifier)
    const isInOriginal = !nearby?.lines || wordsAt(nearby, LINES_OF_PARAMETERS).includes(identifier.name)
    return minified || !isInOriginal ? doubted(identifier.name) : identifier.name
  }

  function parameterName(param: Node, asWritten: string): string {
    if (asWritten.startsWith('{')) return asWritten
    const names = declaredBy(param).map(boundName)
    if (names.includes(UNKNOWN_NAME)) return UNKNOWN_NAME
    return asWritten.startsWith('[') ? `[${names}]` : `${param.type === 'RestElement' ? '...' : ''}${names[0]}`
  }

  /** The parameters in the original text, from the first one's place or else the function's. */
  function writtenParameters(fn: Node, first: Node | undefined): string[] {
    const text = textFrom(mappingOf(first ?? fn.id ?? fn.parent.key ?? fn), LINES_OF_PARAMETERS)
    const isBareArrow = /^[\w$]+\s*=>/.test(text)
    const written = parameterNames(first && !isBareArrow && !text.startsWith('(') ? `(${text}` : text)
    // A comma within a type's angle brackets starts no parameter.
    return written.filter((each) => !/^[^:<]*>/.test(each)).map((each) => each.replace(/(?<=^[\w$.]+)[?:].*/s, ''))
  }

  return {
    isMapped: true,
    placeOf,
    fileOf,
    variableNameOf,
    moduleOf(node) {
      const mapping = mappingOf(node)
      return mapping && originalName(mapping, node.name) !== undefined ? moduleOfFile(mapping.file) : undefined
    },
    nameOf,
    exportAt: (node) => /^(?:module\.)?exports\.([\w$]+)\s*=/.exec(textFrom(mappingOf(node)))?.[1],
    parametersOf(fn) {
      const asWritten = parametersOf(fn, source)
      // Babel gives an `async` function that it has lowered the parameters `_x`, `_x2` and so on.
      if (asWritten.some((name) => /^_x\d*$/.test(name))) {
        const written = writtenParameters(fn, undefined)
        return written.length >= asWritten.length ? written : asWritten.map(() => UNKNOWN_NAME)
      }
      return [
        ...fn.params.map((param, index) => parameterName(param, asWritten[index] ?? '')),
        // A minifier drops unused parameters at the end, and callers still pass secrets to them.
        ...writtenParameters(fn, fn.params[0]).slice(fn.params.length),
      ]
    },
  }
}
