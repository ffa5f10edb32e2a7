// Notices a driver's files as they load. The hooks for modules see each once, whether it is required or imported.
import { hasSaid, reasonOf, sayOnce } from '../platform/messages'
import { fs, now, path } from '../platform/system'
import { announce } from '../runtime/events'
import type { Driver } from './driver'
import { DRIVERS } from './drivers'

const IN_PACKAGE = /^(.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+)[\\/](.+)$/
/** Prisma can generate a client with a copy of its runtime, in any folder. */
const IN_PRISMA_CLIENT = /^(.*)[\\/](runtime[\\/](?:client|library)\.js)$/
const GENERATED_NAME = /^prisma-client-[\da-f]+$/
const PATHS = new Set(DRIVERS.flatMap(({ files }) => Object.keys(files)))

interface Release {
  driver: Driver
  version: string
  major: number
  isKnown: boolean
}
interface DriverFile extends Release {
  inner: string
}

const releases = new Map<string, Release | undefined>()

/** A package may be installed under another name, so this goes by its manifest. */
function readRelease(folder: string): Release | undefined {
  try {
    const { name, version } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'))
    const original = GENERATED_NAME.test(name) ? '@prisma/client' : name
    const driver = DRIVERS.find((each) => each.package === original)
    const major = Number.parseInt(version, 10)
    return driver && { driver, version: `${version}`, major, isKnown: driver.majors.includes(major) }
  } catch {
    return undefined
  }
}

/** A file to patch, or any file of a version that is not known, since that may have none of the same files. */
export function driverFileAt(file: string): DriverFile | undefined {
  const [, folder = '', written = ''] = IN_PRISMA_CLIENT.exec(file) ?? IN_PACKAGE.exec(file) ?? []
  const inner = written.replaceAll('\\', '/')
  if (!releases.has(folder)) {
    const name = folder.slice(folder.lastIndexOf('node_modules')).replaceAll('\\', '/')
    // Nearly every package has an `index.js`, and is not worth reading a manifest for.
    const hasDriversPath = (PATHS.has(inner) && inner !== 'index.js') || inner === 'runtime/library.js'
    if (!hasDriversPath && !DRIVERS.some((each) => name.includes(each.package))) return undefined
    releases.set(folder, readRelease(folder))
  }
  const release = releases.get(folder)
  const isWanted = release && (Object.hasOwn(release.driver.files, inner) || !release.isKnown)
  return isWanted ? { ...release, inner } : undefined
}

function patch({ driver, inner, major, isKnown }: DriverFile, exports: unknown): string | undefined {
  if (driver.majors.length === 0) return 'is a driver whose statements the tracer cannot record'
  if (!isKnown) return `is not a version that the tracer knows (${driver.majors.join(', ')})`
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
  const { driver, version, major } = found
  const key = `${driver.partOf ?? driver.package} ${major}`
  if (!problem || hasSaid(key)) return
  sayOnce(key, `${driver.package} ${version} ${problem}, so it runs untouched`)
  announce({ event: 'untraced', package: driver.package, version }, now())
}
