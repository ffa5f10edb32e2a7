// TypeScript's checker copies the values of a `const enum` into each file that uses it, and leaves nothing in the enum's own.
// So the JavaScript of the edited file does not show the change, and only the command line has the text before it.
import type { Answer } from '../../control/hot/protocol'

const COMMENT = /("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')|\/\/.*|\/\*[\s\S]*?\*\//g
/** One that is indented and not exported has its uses in the same file. */
const CONST_ENUM =
  /(?:^|\b(?:export|declare)\s+)const\s+enum\s+([\w$]+)\s*\{((?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^}"'])*)/gm
const TOKEN = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^\s,]/g

function constEnumsIn(text: string): { name: string; code: string }[] {
  const found = [...text.replace(COMMENT, '$1').matchAll(CONST_ENUM)]
  return found.map(([, name = '', body = '']) => ({ name, code: `${name} ${body.match(TOKEN)}` }))
}

/** Gives nothing if each enum is as it was. */
export function verdictOnEnums(name: string, before: string, after: string): Answer | undefined {
  const kept = new Set(constEnumsIn(after).map(({ code }) => code))
  const changed = constEnumsIn(before).find(({ code }) => !kept.has(code))
  if (!changed) return undefined
  return {
    outcome: 'restart',
    reason: `${name} changes the const enum ${changed.name}, whose values are copied to their uses`,
  }
}
