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
export const MAX_LINE_LENGTH = 400
const NAMED_STRING = /([\w$]+)(["']?\s*(?:[!=]==?|[=:]|\|\||\?\?)\s*)(["'`])(?:\\.|(?!\3).)+(?:\3|$)/g
const PRIVATE_KEY = /(-----BEGIN [A-Z ]*PRIVATE KEY[A-Z ]*-----.*\n)([\s\S]*?)(?=\n.*-----END |$)/g
const URL_PASSWORD = /(:\/\/[^\s/:]*:)[^\s/$]+@/g

interface SourceFile {
  lines: string[]
  hashes: LineHashes
}

export interface FunctionSource {
  /** The number that the trace gives its first line. */
  first: number
  /** Its own lines, redacted. */
  lines: string[]
  /** The whole file as it is now. It is not redacted, so it is only for parsing. */
  file: string[]
  /** How many lines further down an edit above it has moved it. */
  movedBy: number
}

/** `unmarked` says that the trace has no hash of the function's lines to find them by. */
export type NoSource = 'unmarked' | 'missing' | 'changed'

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

  sourceOf({ record: { module }, line, lines: mark }: Shown): FunctionSource | NoSource {
    if (!line || !mark) return 'unmarked'
    const files = this.#files.get(module) ?? this.#roots.flatMap((root) => read(join(root, module)))
    this.#files.set(module, files)
    for (const { lines: file, hashes } of files) {
      const now = hashes.find(mark, line)
      if (now === undefined) continue
      const lines = withoutKeys(file.slice(now - 1, now - 1 + mark[0]).join('\n'))
        .split('\n')
        .map((each) => this.#shown(each))
      return { first: line, lines, file, movedBy: now - line }
    }
    return files.length > 0 ? 'changed' : 'missing'
  }

  /** The lines of a call's function, from its first on. */
  linesOf(call: Shown): string[] | undefined {
    const source = this.sourceOf(call)
    return typeof source === 'object' ? source.lines : undefined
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
