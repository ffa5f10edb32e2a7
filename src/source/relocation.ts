// Finds the project's own files for a map whose paths lead elsewhere: to the machine that built it, or to a `sourceRoot`
// that is meant for a debugger. All of a map's paths move together, so two files never get one name.
import { readdirSync } from 'node:fs'
import { exists, fs, path } from '../platform/system'

/** A source that is not given relative to its map. */
export interface Stray {
  /** Where it would be if the map were right. Empty if that is no path here. */
  file: string
  /** Its whole path, with forward slashes and one at the start. */
  written: string
  /** Its path from `sourceRoot`, if the map has one. */
  belowRoot: string | undefined
}

/** A folder as the map writes it, and that folder here. */
type Move = [from: string, to: string]

const PROJECT_FILES = ['package.json', 'tracer.config.json']
/** A build may leave a manifest in its output. */
const OUTPUT_FOLDER = /^(dist|build|out|cjs|esm|\.output|\.next)$/
/** A map's sources agree long before this many. */
const MAX_VOTES = 20

const isInstalled = (file: string): boolean => /(^|[\\/])node_modules[\\/]/.test(file)
const isWithin = (file: string, folder: string): boolean => file.startsWith(path.join(folder, path.sep))

function foldersFrom(folder: string): string[] {
  return folder === path.dirname(folder) ? [folder] : [folder, ...foldersFrom(path.dirname(folder))]
}

/** The projects that hold a folder, nearest first. */
function projectsAround(folder: string): string[] {
  const all = foldersFrom(folder).filter((each) => PROJECT_FILES.some((name) => exists(path.join(each, name))))
  const projects = all.filter((each) => !OUTPUT_FOLDER.test(path.basename(each)))
  return projects.length > 0 ? projects : [all.at(-1) ?? process.cwd()]
}

/** Under `sourceRoot`, TypeScript leaves this folder out of each source. */
function rootDirOf(project: string): string {
  try {
    const config = fs.readFileSync(path.join(project, 'tsconfig.json'), 'utf8')
    return /^(?:(?!\/\/|\/\*).)*"rootDir"\s*:\s*"([^"]*)"/m.exec(config)?.[1] ?? 'src'
  } catch {
    return 'src'
  }
}

function foldersIn(project: string): string[] {
  try {
    return readdirSync(project).filter((name) => !OUTPUT_FOLDER.test(name) && name !== 'node_modules')
  } catch {
    return []
  }
}

/** The ways in which a source may lie in a project, the longest path first. */
function* movesOf({ written, belowRoot }: Stray, projects: string[]): Generator<Move> {
  const [nearest] = projects as [string]
  const root = belowRoot === undefined ? undefined : written.slice(0, -belowRoot.length)
  for (let at = 0; at !== -1; at = written.indexOf('/', at + 1)) {
    const from = written.slice(0, at + 1)
    if (from === root) yield [from, path.resolve(nearest, rootDirOf(nearest))]
    // A launcher beside the manifest may share the name of a file in `src`.
    if (!from.endsWith('/src/')) for (const project of projects) yield [from, project]
    if (from !== root) continue
    for (const name of foldersIn(nearest)) yield [from, path.join(nearest, name)]
    return
  }
}

const moved = ({ written }: Stray, [from, to]: Move): string => path.join(to, path.posix.relative(from, written))

function moveOnDisk(stray: Stray, projects: string[], folder: string): Move | undefined {
  for (const move of movesOf(stray, projects)) {
    const file = moved(stray, move)
    const isCompiled = path.dirname(file) === folder && /\.[cm]?js$/.test(file)
    if (!isCompiled && exists(file)) return move
  }
  return undefined
}

/** For an app that is deployed without its sources. */
function usualMove({ written, belowRoot }: Stray, project: string): Move | undefined {
  if (belowRoot !== undefined && !/(^|\/)src\//.test(belowRoot))
    return [written.slice(0, -belowRoot.length), path.resolve(project, rootDirOf(project))]
  const at = written.lastIndexOf('/src/')
  return at === -1 ? undefined : [written.slice(0, at + 1), project]
}

/** In a tie the last wins, since a bundle ends with its entry. */
function commonest(moves: (Move | undefined)[]): Move | undefined {
  const given = moves.filter((move) => move !== undefined)
  const votes = (move: Move): number => given.filter((each) => `${each}` === `${move}`).length
  return given.toSorted((a, b) => votes(a) - votes(b)).at(-1)
}

function moveFor(sources: (string | Stray)[], folder: string): Move | undefined {
  const own = sources.filter((each) => each !== '' && !isInstalled(typeof each === 'string' ? each : each.written))
  // If one of the app's files is in its place, the map is right, and the rest are virtual or another project's.
  if (own.length === 0 || own.some((each) => typeof each === 'string' || exists(each.file))) return undefined
  const voters = (own as Stray[]).slice(-MAX_VOTES)
  const projects = projectsAround(folder)
  const [nearest] = projects as [string]
  if (voters.some(({ file, belowRoot }) => belowRoot === undefined && isWithin(file, nearest))) return undefined
  return (
    commonest(voters.map((each) => moveOnDisk(each, projects, folder))) ??
    commonest(voters.map((each) => usualMove(each, nearest)))
  )
}

/** `folder` is the map's. */
export function relocate(sources: (string | Stray)[], folder: string): string[] {
  const move = moveFor(sources, folder)
  return sources.map((each) => (typeof each === 'string' ? each : move ? moved(each, move) : each.file))
}
