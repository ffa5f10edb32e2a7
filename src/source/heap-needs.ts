// Upper estimates of the heap that a text takes, in bytes, made without parsing it. Length alone will not do: one
// character takes from 4 bytes in a comment to 1,600 in a list of arrows. The weights were measured on Node 24, with
// files that each repeat one construct.

interface Counts {
  /** Words and signs, also those in comments and strings. */
  tokens: number
  lines: number
  /** Lines with a token. */
  filledLines: number
  functions: number
  /** `await`, `yield`, `return` and the like, each of which a probe adds to. */
  turns: number
}

const HEADS_BLOCK = /(?:if|for|while|switch)\b/y
const TURN = /(?:await|yield|return|catch|finally|continue|for|const|let)\b/y

const isInWord = (code: number): boolean =>
  ((code | 32) >= 97 && (code | 32) <= 122) || (code >= 48 && code <= 57) || code === 95 || code === 36 || code > 127

function isAt(word: RegExp, text: string, at: number): boolean {
  word.lastIndex = at
  return word.test(text)
}

function countsOf(text: string): Counts {
  const counts: Counts = { tokens: 0, lines: 0, filledLines: 0, functions: 0, turns: 0 }
  /** Where the token before each open parenthesis starts. */
  const heads: number[] = []
  let [previous, head, tokensAbove] = [0, 0, 0]
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code <= 32) {
      if (code !== 10) continue
      counts.lines++
      if (counts.tokens > tokensAbove) counts.filledLines++
      tokensAbove = counts.tokens
      continue
    }
    const start = at
    counts.tokens++
    if (isInWord(code)) {
      while (at + 1 < text.length && isInWord(text.charCodeAt(at + 1))) at++
      if (at - start > 1 && at - start < 8 && isAt(TURN, text, start)) counts.turns++
    } else if (code === 40 /* ( */) heads.push(previous)
    else if (code === 41 /* ) */) head = heads.pop() ?? 0
    else if (code === 62 /* > */ && text[previous] === '=') counts.functions++
    else if (code === 123 /* { */ && text[previous] === ')' && !isAt(HEADS_BLOCK, text, head)) counts.functions++
    previous = start
  }
  return counts
}

/** No text takes more than this for each character. */
export const MOST_PER_CHARACTER = 2000

/** To parse a module and edit it. Probes more than double that. */
export function heapToRewrite(source: string, withProbes: boolean): number {
  const { tokens, lines, filledLines, functions, turns } = countsOf(source)
  const toParse = 6 * source.length + 130 * tokens + 40 * lines + 2000 * functions
  return withProbes ? toParse + 550 * filledLines + 5000 * functions + 1000 * turns : toParse
}

/** To read a source map. Each segment and each line of its mappings becomes an array. */
export function heapToReadMap(map: Buffer): number {
  let arrays = 0
  for (let at = 0; at < map.length; at++) if (map[at] === 44 /* , */ || map[at] === 59 /* ; */) arrays++
  return 6 * map.length + 110 * arrays
}

/** What stays for as long as a module does: its new text, its facts, and a site for each function. */
export const heapToRun = (textLength: number, functions: number): number => 3 * textLength + 3000 * functions
