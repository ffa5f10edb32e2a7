// Notices a framework's files as they load.
import { reasonOf, sayOnce } from '../../platform/messages'
import { fs } from '../../platform/system'
import { policy } from '../../runtime/sampling/policy'
import type { Framework, FrameworkFile } from './framework'
import { FRAMEWORKS } from './frameworks/index'

const FILES = FRAMEWORKS.flatMap(({ files = [] }) => files)

const ANY_PATH = new RegExp(FILES.map(({ path }) => path.source).join('|'))
const loaded = new Set<FrameworkFile>()

const mayKnowRoutes = ({ files, worksUnseen }: Framework): boolean =>
  files === undefined || worksUnseen === true || files.some((file) => loaded.has(file))

/** Those to ask for each request's route, in order. */
export const frameworks = { inUse: FRAMEWORKS.filter(mayKnowRoutes) }

export function frameworkFileAt(file: string): FrameworkFile | undefined {
  const written = file.replaceAll('\\', '/')
  if (!ANY_PATH.test(written)) return undefined
  try {
    return FILES.find(({ path, mark }) => path.test(written) && fs.readFileSync(file, 'utf8').includes(mark))
  } catch {
    return undefined
  }
}

/** Several hooks may report one file. */
const patched = new WeakSet<object>()

/** No parameter may be called `exports`: compiled to CommonJS, `frameworks` is read from that name. */
export function patchFrameworkFile(found: FrameworkFile, file: string, exported: unknown): void {
  if (patched.has(Object(exported))) return
  patched.add(Object(exported))
  if (found.patch) loaded.add(found)
  frameworks.inUse = FRAMEWORKS.filter(mayKnowRoutes)
  try {
    found.patch?.(exported)
  } catch (error) {
    sayOnce(file, `${file} could not be hooked (${reasonOf(error)}), so its routes name no requests`)
  }
  try {
    if (policy.tail.keepsErrors) found.hearErrors?.(exported, file)
  } catch (error) {
    sayOnce(file, `${file} could not be hooked (${reasonOf(error)}), so the errors that it takes are not kept`)
  }
}
