// The files that the app has loaded and that no thread can edit: JSON, plugins, and what the config leaves out.
import type { Answer } from '../../control/hot/protocol'
import { syntaxErrorText } from '../../editing/reading/syntax-errors'
import { ownTextOf } from '../../rewrite/probes/code-hash'
import { forEachChild, type Node, parseSource } from '../../rewrite/syntax'

function codeOf(node: Node, key = ''): string {
  const children: string[] = []
  forEachChild(node, (child, childKey) => children.push(codeOf(child, childKey)))
  return `${key}${JSON.stringify(ownTextOf(node))}(${children})`
}

/** The same for texts that differ only in comments and layout. It throws for one that does not parse. */
function meaningOf(file: string, text: string): string {
  if (file.endsWith('.json')) return JSON.stringify(JSON.parse(text.trimStart()))
  if (/\.[cm]?tsx?$|\.jsx$/.test(file)) {
    const { parseTyped } = require('../../rewrite/typed-syntax') as typeof import('../../rewrite/typed-syntax')
    return JSON.stringify(parseTyped(text, file), (key, value) =>
      /^(start|end|loc|range|extra|raw)$/.test(key) ? undefined : typeof value === 'bigint' ? `${value}n` : value,
    )
  }
  return codeOf(
    parseSource(text, /^\s*(import\s*[\w{*"']|export\b)|\bimport\.meta/m.test(text) ? 'module' : 'commonjs', true),
  )
}

function attempt(file: string, text: string): { meaning?: string; error?: unknown } {
  try {
    return { meaning: meaningOf(file, text) }
  } catch (error) {
    return { error }
  }
}

/** `loaded` is undefined if the file may have changed as it was loading. Gives nothing if the app is as a new one would be. */
export function verdictOn(file: string, name: string, loaded: string | undefined, text: string): Answer | undefined {
  if (text === loaded) return undefined
  const [before, after] = [loaded === undefined ? {} : attempt(file, loaded), attempt(file, text)]
  // If the old text does not parse either, it is a language that only the app's loader knows.
  if (after.error && !before.error) return { outcome: 'unfinished', reason: syntaxErrorText(after.error, name, text) }
  if (before.meaning !== undefined && before.meaning === after.meaning) return undefined
  const what = file.endsWith('.json') ? 'is data' : 'is not editable'
  return { outcome: 'restart', reason: `${name} has changed, and ${what}` }
}
