// Where each run's project lay. A trace does not say, so it is worked out from the paths among its values.

const MAX_PATHS = 5000
const ABSOLUTE = /^(?:file:\/\/)?((?:[A-Za-z]:)?[\\/][^\n]+)$/
const FILE_NAME = /\.[a-z]\w*$/i
const PROJECT_ENTRY = /^[\\/](node_modules([\\/]|$)|package\.json$)/

/** The first distinct absolute paths of a run. */
export class Paths {
  readonly #paths = new Set<string>()

  note(text: string): void {
    const path = this.#paths.size < MAX_PATHS && ABSOLUTE.exec(text)?.[1]
    if (path) this.#paths.add(path)
  }

  /** Each folder, with the rest of each path that lies in it. */
  byFolder(): Map<string, Set<string>> {
    const folders = new Map<string, Set<string>>()
    for (const path of this.#paths)
      for (const { index } of path.matchAll(/(?<=[^:])[\\/]|$/g)) {
        const folder = path.slice(0, index)
        folders.set(folder, (folders.get(folder) ?? new Set<string>()).add(path.slice(index)))
      }
    return folders
  }
}

interface Clues {
  paths: Paths
  /** Relative to the project. */
  modules: Set<string>
  traceFolder: string
}

/** The folders that stand for the project in either run, longest first. */
export function projectFolders(before: Clues, after: Clues): string[] {
  const [was, is] = [before.paths.byFolder(), after.paths.byFolder()]
  const known = ({ modules, traceFolder }: Clues, folders: typeof was): string[] => {
    const isSign = (rest: string): boolean =>
      PROJECT_ENTRY.test(rest) || modules.has(rest.slice(1).replaceAll('\\', '/'))
    const found = [...folders].filter(([folder, rests]) => folder === traceFolder || [...rests].some(isSign))
    return found.map(([folder]) => folder)
  }
  const onlyIn = (own: typeof was, other: typeof was): string[] =>
    [...own.keys()].filter((folder) => !other.has(folder)).sort((a, b) => sizeOf(own, b) - sizeOf(own, a))
  const [left, right] = [onlyIn(was, is), onlyIn(is, was)]
  const outermost = (folders: string[], moved: string[]): string[] => {
    const own = folders.filter((folder) => moved.includes(folder))
    return own.filter((folder) => !own.some((other) => folder.startsWith(`${other}/`)))
  }
  const folders = [...outermost(known(before, was), left), ...outermost(known(after, is), right)]
  // With no such sign, it is the fullest folder that each run alone has, if both hold some of the same files.
  const [from = '', to = ''] = [left[0], right[0]]
  const common = [...(was.get(from) ?? [])].filter((rest) => FILE_NAME.test(rest) && is.get(to)?.has(rest))
  if (common.length > 1) folders.push(from, to)
  return folders.sort((a, b) => b.length - a.length)
}

const sizeOf = (folders: Map<string, Set<string>>, folder: string): number => folders.get(folder)?.size ?? 0
