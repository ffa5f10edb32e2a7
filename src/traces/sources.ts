// Source text for the lines that a trace names. It is read from disk, and only while it is what was traced.

import { readFileSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { encodingOf } from '../config/encoding'
import { LineHashes } from '../source/line-hashes'
import { LINE_BREAK } from '../source/lines'
import { REDACTED } from '../values/secrets/known'
import { SecretNames } from '../values/secrets/names'
import { hideShapes } from '../values/secrets/shapes'
import { shortened } from '../values/shortened'
import type { Shown } from './shown'

const MAX_FILE_BYTES = 16 * 2 ** 20
/** A longer line is a minifier's, and tells nobody anything. */
const MAX_LINE_LENGTH = 400
const NAMED_STRING = /([\w$]+)(["']?\s*(?:[!=]==?|[=:]|\|\||\?\?)\s*)(["'`])(?:\\.|(?!\3).)+(?:\3|$)/g
const PRIVATE_KEY = /(-----BEGIN [A-Z ]*PRIVATE KEY[A-Z ]*-----.*\n)([\s\S]*?)(?=\n.*-----END |$)/g
const URL_PASSWORD = /(:\/\/[^\s/:]*:)[^\s/$]+@/g

interface SourceFile {
  lines: string[]
  hashes: LineHashes
}

function foldersFrom(folder: string): string[] {
  return folder === dirname(folder) ? [folder] : [folder, ...foldersFrom(dirname(folder))]
}

function read(file: string): SourceFile[] {
  try {
    const stats = statSync(file)
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return []
    const bytes = readFileSync(file)
    const lines = new TextDecoder(encodingOf(bytes)).decode(bytes).split(LINE_BREAK)
    return [{ lines, hashes: new LineHashes(lines) }]
  } catch {
    return []
  }
}

/** A key in a template spans lines, and no one of them looks like a secret. */
const withoutKeys = (text: string): string =>
  text.replace(PRIVATE_KEY, (whole, opening: string, body: string) =>
    opening.includes('-----END ') ? whole : opening + body.replace(/.+/g, REDACTED),
  )

export class Sources {
  /** A trace does not say where its project is. It may be the working folder, the trace's own, or one above those. */
  readonly #roots: string[]
  readonly #files = new Map<string, SourceFile[]>()
  readonly #secretNames = new SecretNames([])

  constructor(traces: string[]) {
    this.#roots = [...new Set([process.cwd(), ...traces.map((file) => dirname(resolve(file)))].flatMap(foldersFrom))]
  }

  /** The lines of a call's function, from its first on. */
  linesOf({ record: { module }, line, lines: mark }: Shown): string[] | undefined {
    if (!line || !mark) return undefined
    if (!this.#files.has(module))
      this.#files.set(
        module,
        this.#roots.flatMap((root) => read(join(root, module))),
      )
    for (const { lines, hashes } of this.#files.get(module) ?? []) {
      const first = hashes.find(mark, line)
      if (first === undefined) continue
      const text = lines.slice(first - 1, first - 1 + mark[0]).join('\n')
      return withoutKeys(text)
        .split('\n')
        .map((each) => this.#shown(each))
    }
    return undefined
  }

  lineOf(call: Shown, line: number): string | undefined {
    return this.linesOf(call)?.[line - (call.line ?? 0)]?.trim()
  }

  /** A secret may be written into the code. */
  #shown(text: string): string {
    return hideShapes(shortened(text, MAX_LINE_LENGTH), () => {})
      .replace(URL_PASSWORD, `$1${REDACTED}@`)
      .replace(NAMED_STRING, (whole, name, sign) => (this.#secretNames.has(name) ? name + sign + REDACTED : whole))
  }
}
