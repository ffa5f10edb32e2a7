// Under `tracer run --hot`, each thread lists the files that it loads, for the command line to watch. It writes before
// the file runs, so a file that crashes the app is on the list.
import { fileURLToPath } from 'node:url'
import { isLoadingPrivately } from '../../platform/private-require'
import { epochNow, fs, path, stringify } from '../../platform/system'

/** Each line is a file and the time, as JSON. */
export const LOAD_LOG = 'loaded'
const NOT_THE_APPS = /[\\/](node_modules|\.yarn)[\\/]/

const logged = new Set<string>()
let log: string | undefined

export function logLoadsIn(runFolder: string): void {
  log = path.join(runFolder, LOAD_LOG)
}

/** `location` is a path or a URL. */
export function logLoad(location: unknown): void {
  if (log === undefined || typeof location !== 'string' || isLoadingPrivately()) return
  const file = location.startsWith('file:') ? fileURLToPath(location) : location
  if (!path.isAbsolute(file) || NOT_THE_APPS.test(file) || logged.has(file)) return
  logged.add(file)
  try {
    fs.writeFileSync(log, `${stringify([file, epochNow()])}\n`, { flag: 'a' })
  } catch {
    // The run is over, and this process has outlived it.
  }
}
