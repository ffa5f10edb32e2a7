// Notices a driver's files as they load. The hooks for modules see each once, whether it is required or imported.
import { reasonOf, sayOnce } from '../platform/messages'
import { fs, path } from '../platform/system'
import type { Driver } from './driver'
import { DRIVERS } from './drivers'

const IN_PACKAGE = /^(.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+)[\\/](.+)$/
const PATHS = new Set(DRIVERS.flatMap(({ files }) => Object.keys(files)))

interface DriverFile {
  driver: Driver
  inner: string
  version: string
}

/** A package may be installed under another name, so this goes by its manifest. */
export function driverFileAt(file: string): DriverFile | undefined {
  const [, folder = '', written = ''] = IN_PACKAGE.exec(file) ?? []
  const inner = written.replaceAll('\\', '/')
  // Nearly every package has one, and is not worth reading a manifest for.
  const isLikely = inner !== 'index.js' || DRIVERS.some((each) => folder.includes(each.package))
  if (!PATHS.has(inner) || !isLikely) return undefined
  try {
    const { name, version } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'))
    const driver = DRIVERS.find((each) => each.package === name && Object.hasOwn(each.files, inner))
    return driver && { driver, inner, version: `${version}` }
  } catch {
    return undefined
  }
}

function patch({ driver, inner, version }: DriverFile, exports: unknown): string | undefined {
  const major = Number.parseInt(version, 10)
  if (!driver.majors.includes(major)) return `is not a version that the tracer knows (${driver.majors.join(', ')})`
  try {
    driver.files[inner]?.(exports, major)
    return undefined
  } catch (error) {
    return `could not be hooked (${reasonOf(error)})`
  }
}

/** With another loader in between, both hooks may report one file. */
const patched = new WeakSet<object>()

export function patchDriverFile(found: DriverFile, exports: unknown): void {
  if (patched.has(Object(exports))) return
  patched.add(Object(exports))
  const problem = patch(found, exports)
  const release = `${found.driver.package} ${found.version}`
  if (problem) sayOnce(release, `${release} ${problem}, so it runs untouched`)
}
