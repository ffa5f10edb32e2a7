// What every tool shares: a module's text in, the text with probes out.
import { configInUse } from '../config/load'
import { Selection, type SelectionSettings } from '../config/selection'
import { withoutPlugins } from '../hooks/plugin-files'
import { isTracersOwn } from '../hooks/prepare'
import { reasonOf, say } from '../platform/messages'
import { fs } from '../platform/system'
import type { Rewritten } from '../rewrite/draft'
import { requestFor, type SourceFile } from '../rewrite/request'
import { isRewritten, probesOf, type Request, rewrite } from '../rewrite/rewrite'
import type { Format, Node } from '../rewrite/syntax'

export const SCRIPT = /\.[cm]?[jt]sx?$/

/** What a tool needs of the config that applies in a folder. It is plain data, since it may go to another process. */
export function settingsIn(folder: string): SelectionSettings {
  const { root, include, exclude, internals, editable, lines, capture } = withoutPlugins(
    configInUse(undefined, fs.realpathSync(folder)),
  )
  const { locals, changes } = capture
  return { root, include, exclude, internals, editable, lines, deep: true, capture: { locals, changes } }
}

export interface Input extends Pick<SourceFile, 'file' | 'source' | 'map' | 'beforeBundling'> {
  /** What stack frames call it, if not `file`. */
  url?: string
  /** Given for text that is plain JavaScript of a known kind. */
  format?: Format
}

function typedRequest(request: Omit<Request, 'format'>, file: string): Request {
  const { parseTyped } = require('../rewrite/typed-syntax') as typeof import('../rewrite/typed-syntax')
  const program = parseTyped(request.source, file) as Node
  return { ...request, program, format: program.sourceType === 'module' ? 'module' : 'commonjs' }
}

export class Transform {
  readonly #selection: Selection

  /** These routes use probes, whatever `deep` says, and detours in place of wrappers. */
  constructor(settings: SelectionSettings) {
    this.#selection = new Selection({ ...settings, deep: true })
  }

  selects(file: string): boolean {
    return !isTracersOwn(file) && this.#selection.includesModule(this.#selection.moduleOf(file))
  }

  /** Gives `undefined` for text that is to stay as it is. */
  apply(input: Input): Required<Pick<Rewritten, 'code' | 'shifts'>> | undefined {
    if (!this.selects(input.file) || isRewritten(input.source)) return undefined
    try {
      const request = this.#requestFor(input)
      const written = request && !request.origins.isMapped ? this.#writtenFunctions(input) : undefined
      const { code, shifts = [] } = (request && rewrite({ ...request, written, wraps: false })) ?? {}
      return code === undefined ? undefined : { code, shifts }
    } catch (error) {
      say(
        `${this.#selection.moduleOf(input.file)} is not traced, since its source could not be read: ${reasonOf(error)}`,
      )
      return undefined
    }
  }

  #requestFor({ url, format, ...input }: Input): Request | undefined {
    const module = this.#selection.moduleOf(input.file)
    const request = requestFor({ ...input, url: url ?? input.file, module }, this.#selection)
    return request && (format ? { ...request, format } : typedRequest(request, input.file))
  }

  /** Where a compiler has been at the text and left no map, the file itself says where its functions are. */
  #writtenFunctions({ file, source }: Input): Request['written'] {
    if (!SCRIPT.test(file)) return undefined
    try {
      const onDisk = fs.readFileSync(file, 'utf8').replace(/^\ufeff/, '')
      const request = onDisk === source ? undefined : this.#requestFor({ file, source: onDisk, beforeBundling: true })
      return request && new Map(probesOf(request).map(([name, , line]) => [name, line]))
    } catch {
      // It is in a language that only the compiler reads.
      return undefined
    }
  }
}
