// Reads parameter names from a function's text. A full parser would cost every traced process its load time, and
// functions wrapped by hand have no module to parse.
const REGEXP = /\/(?![*/])(?:\\.|\[(?:\\.|[^\]\\])*\]|[^/\\\n])+\//y
const BEFORE_REGEXP = /^([=(,:[!&|?{;]|=>|return)$/

function* tokensOf(source: string): Generator<string> {
  // Made here, since its Unicode tables are slow to load.
  const nextToken =
    /\s+|\/\/.*|\/\*[\s\S]*?\*\/|(["'`])(?:\\[\s\S]|(?!\1)[^\\])*\1|[\p{ID_Continue}$#]+|=>|\.\.\.|[\s\S]/uy
  let previous = ''
  for (let index = 0; index < source.length; ) {
    REGEXP.lastIndex = nextToken.lastIndex = index
    const [token] = ((BEFORE_REGEXP.test(previous) && REGEXP.exec(source)) || nextToken.exec(source)) as RegExpExecArray
    index += token.length
    if (/^(\s|\/[/*])/.test(token)) continue
    previous = token
    yield token
  }
}

/** One entry a parameter: `name`, `...name`, or the text of a pattern such as `{id,total}`. Defaults are left out. */
export function parameterNames(source: string): string[] {
  const names: string[] = []
  let depth = 0
  let inList = false
  let inDefault = false
  let current = ''
  for (const token of tokensOf(source)) {
    if (token === '(' || token === '[' || token === '{') depth++
    else if (token === ')' || token === ']' || token === '}') depth--
    if (!inList) {
      if (depth === 0 && token === '=>') return [current]
      inList = depth === 1 && token === '('
      current = inList ? '' : token
    } else if (depth === 0 || (depth === 1 && token === ',')) {
      if (current) names.push(current)
      if (depth === 0) break
      current = ''
      inDefault = false
    } else if (depth === 1 && token === '=') inDefault = true
    else if (!inDefault) current += token
  }
  return names
}
