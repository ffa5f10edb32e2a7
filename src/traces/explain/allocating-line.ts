// V8's heap profiler names the function that allocates, and what that called. The function's text may settle the line.

export interface AllocatingLine {
  /** Among the function's lines. */
  index: number
  /** The call on it that allocated. Without one, no other line can allocate. */
  callee?: [name: string, bytes: number]
}

/** Node's functions that go by another name in a stack. */
const ALIASES: Record<string, string> = { addListener: 'on|addListener', Timeout: 'setInterval|setTimeout' }
/** `new`, an object or array literal, a closure, a template, a spread, or a sum that may be of strings. */
const MAKES_SOMETHING = /\bnew\b|(?:[=(,:?|&]|\breturn|^)\s*[[{]|=>|\bfunction\b|`|\.\.\.|[^+]\+[^+]/
/** V8 may have inlined any call, which then has no frame. */
const CALLS = /\b(?!(?:if|for|while|switch|catch|return)\b)[\w$]+\s*\(/
const MAY_ALLOCATE = new RegExp(`${MAKES_SOMETHING.source}|${CALLS.source}`)

export const withoutWords = (line: string): string => line.replace(/(["'])(?:\\.|(?!\1).)*\1|\/\/.*|^\s*\/?\*.*/g, '')

function onlyMatch(lines: string[], pattern: RegExp): number | undefined {
  const [first, second] = lines.flatMap((line, index) => (pattern.test(line) ? index : []))
  return second === undefined ? first : undefined
}

/** `lines` are the whole function's. It gives nothing where several of them could be the one. */
export function allocatingLine(lines: string[], callees: [string, number][]): AllocatingLine | undefined {
  // The head has the function's own name, arrow and patterns.
  const body = lines.map((line, index) => (index === 0 && lines.length > 1 ? '' : withoutWords(line)))
  for (const callee of callees) {
    const name = callee[0].replace(/.*[. ]/, '')
    if (!/^\w+$/.test(name)) continue
    const names = Object.hasOwn(ALIASES, name) ? ALIASES[name] : name
    const index = onlyMatch(body, new RegExp(`\\b(?:${names})\\s*(?:<.*>)?\\(`))
    if (index !== undefined) return { index, callee }
  }
  const index = onlyMatch(body, /\w/) ?? onlyMatch(body, MAY_ALLOCATE)
  return index === undefined ? undefined : { index }
}
