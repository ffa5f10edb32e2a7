// ts-node checks a file against the others as it first read them. So once those have been saved, it finds errors that a fresh
// start would not. Files that hold only types are never loaded, and so no edit tells it of them.
import { epochNow, fs, inspect, path } from '../../platform/system'

type Names = { fileName: string }[]

/** What `ts-node/register` and its loader leave on `process`. */
interface Service {
  options: { transpileOnly?: boolean }
  config: { options: object; fileNames: string[] }
  ts: {
    sys: object
    preProcessFile(text: string): { importedFiles: Names; referencedFiles: Names }
    resolveModuleName(
      name: string,
      from: string,
      options: object,
      host: object,
    ): { resolvedModule?: { resolvedFileName: string; isExternalLibraryImport?: boolean } }
  }
  /** The one way to give it a file's text that reports no errors. */
  getTypeInfo(text: string, file: string, position: number): unknown
}

/** The `name` of an error that only a new process is rid of. A class would not survive the way from the hooks thread. */
export const OUT_OF_DATE = 'OutOfDate'

const NOT_FOUND = /TS(?:2307|2792): \S*Cannot find module '(.+?)'/g

function checkingService(): Service | undefined {
  const service: Service | undefined = Reflect.get(process, Symbol.for('ts-node.register.instance'))
  return service?.options.transpileOnly ? undefined : service
}

const resolved = ({ ts, config }: Service, name: string, from: string) =>
  ts.resolveModuleName(name, from, config.options, ts.sys).resolvedModule

/** Hands over each of the app's files that `entry` can see, and that has been saved since the start. */
function catchUp(service: Service, entry: string): void {
  const startedAt = epochNow() - process.uptime() * 1000
  const files = new Set([entry, ...service.config.fileNames])
  for (const file of files) {
    const stats = fs.statSync(file, { throwIfNoEntry: false })
    if (!stats?.isFile()) continue
    const text = fs.readFileSync(file, 'utf8')
    if (file !== entry && stats.ctimeMs >= startedAt && /\.[cm]?tsx?$/.test(file)) service.getTypeInfo(text, file, 0)
    const { importedFiles, referencedFiles } = service.ts.preProcessFile(text)
    for (const { fileName } of referencedFiles) files.add(path.resolve(path.dirname(file), fileName))
    for (const { fileName } of importedFiles) {
      const found = resolved(service, fileName, file)
      if (found && !found.isExternalLibraryImport) files.add(found.resolvedFileName)
    }
  }
}

/** It also remembers which files it has not found, and nothing makes it look again. */
function expectNoneFoundSince(service: Service, file: string, error: unknown): void {
  for (const [, name = ''] of `${Object(error).message}`.matchAll(NOT_FOUND)) {
    if (resolved(service, name, file))
      throw Object.assign(new Error(`imports ${name}, which ts-node remembers as missing`), { name: OUT_OF_DATE })
  }
}

/** For when a loader has thrown `error`. If that may be ts-node's memory, this refreshes it and tries again. */
export async function withCurrentTypes<T>(error: unknown, file: string, load: () => T | Promise<T>): Promise<T> {
  const service = checkingService()
  if (!service || !Object(error).diagnosticCodes) throw error
  catchUp(service, file)
  try {
    return await load()
  } catch (again) {
    expectNoneFoundSince(service, file, again)
    throw again
  }
}

/** For an error from a loader on another thread, whose memory cannot be refreshed. Codes below 2000 are of syntax. */
export function doubtTypeError(error: unknown): never {
  // All that Node brings of ts-node's error from there is how it prints.
  const readable = Object(error).message === undefined ? new Error(inspect(error)) : (error as Error)
  const codes = [...`${readable.message}`.matchAll(/ TS(\d+):/g)].map(([, code]) => Number(code))
  if (codes.length === 0 || codes.some((code) => code < 2000)) throw readable
  throw Object.assign(new Error('has a type error, which may come from what ts-node remembers'), { name: OUT_OF_DATE })
}
