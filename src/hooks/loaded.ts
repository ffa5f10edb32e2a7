// Tells `whenLoaded` of the modules that have run.
import { expected } from '../config/expected'
import type { Selection } from '../config/selection'
import type { Selector } from '../config/selector'
import { fs, path } from '../platform/system'

type Listener = (file: string, exports: unknown) => void

const IN_PACKAGE = /^(node_modules\/(?:@[^/]+\/)?[^/]+)\/(.+)$/

export const loadListeners = new Set<Listener>()
/** The modules that some selector has matched, by file. Node has no list of the ES modules that have run. */
export const reported = new Map<string, unknown>()

const leavesOf = (target: unknown): unknown[] =>
  typeof target === 'object' && target !== null ? Object.values(target).flatMap(leavesOf) : [target]

/** Whether it is a file that the package's bare name may load. `inner` is its path within the package. */
function isMainFile(file: string, inner: string): boolean {
  try {
    const manifest = path.join(file.slice(0, -inner.length), 'package.json')
    const { exports, main } = JSON.parse(fs.readFileSync(manifest, 'utf8'))
    return leavesOf(exports?.['.'] ?? exports ?? (main || 'index')).some((target) =>
      ['', '.js', '/index.js'].some((end) => path.posix.normalize(`${target}${end}`) === inner),
    )
  } catch {
    return inner === 'index.js'
  }
}

/** What a selector takes a file for: a module, or a package if it names a whole one and this is its main file. */
export function loadedAs(selector: Selector, file: string, module: string): string | undefined {
  if (!selector.matchesModule(module)) return undefined
  const [, owner, inner = ''] = IN_PACKAGE.exec(module) ?? []
  if (owner === undefined || !selector.matchesModule(owner)) return module
  return isMainFile(file, inner) ? owner : undefined
}

export function isExpected(file: string, selection: Selection): boolean {
  const module = selection.moduleOf(file)
  return expected('load').some((selector) => loadedAs(selector, file, module))
}

export function noteLoaded(file: string, exported: unknown, selection: Selection): void {
  if (!isExpected(file, selection)) return
  reported.set(file, exported)
  for (const listener of [...loadListeners]) listener(file, exported)
}
