// What a bundle's source map says of a node: which module it came from, and what it was called there.
import type { SourceMap } from '../values/source-map'
import { parametersOf } from './draft'
import type { Node } from './syntax'

export interface Origins {
  /** Undefined for the bundler's own code. */
  moduleOf(node: Node): string | undefined
  nameOf(identifier: Node): string
  parametersOf(fn: Node): string[]
}

/** With no map, all is as it stands. */
export function originsAsWritten(source: string, module: string): Origins {
  return { moduleOf: () => module, nameOf: ({ name }) => name, parametersOf: (fn) => parametersOf(fn, source) }
}

export function originsByMap(
  source: string,
  map: SourceMap,
  moduleOfFile: (file: string) => string | undefined,
): Origins {
  const lineStarts = [
    0,
    ...Array.from(source.matchAll(/\r\n?|[\n\u2028\u2029]/g), (match) => match.index + match[0].length),
  ]

  function tokenAt({ start, name }: Node): ReturnType<SourceMap['tokenAt']> {
    let [low, high] = [0, lineStarts.length]
    while (high - low > 1) {
      const middle = (low + high) >> 1
      if ((lineStarts[middle] as number) <= start) low = middle
      else high = middle
    }
    return map.tokenAt(low + 1, start - (lineStarts[low] as number), name)
  }

  const nameOf = (identifier: Node): string => tokenAt(identifier)?.name ?? identifier.name

  function parameterName(param: Node, asWritten: string): string {
    if (param.type === 'Identifier') return nameOf(param)
    if (param.type === 'AssignmentPattern') return parameterName(param.left, asWritten)
    if (param.type === 'RestElement') return `...${parameterName(param.argument as Node, asWritten.slice(3))}`
    return param.type === 'ArrayPattern'
      ? `[${param.elements.map((each) => (each ? parameterName(each, '') : ''))}]`
      : asWritten
  }

  return {
    moduleOf(node) {
      const file = tokenAt(node)?.file
      return file && moduleOfFile(file)
    },
    nameOf,
    parametersOf(fn) {
      const asWritten = parametersOf(fn, source)
      return fn.params.map((param, index) => parameterName(param, asWritten[index] ?? ''))
    },
  }
}
