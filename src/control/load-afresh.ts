import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import type { AnyFunction } from '../platform/any-function'
import { fs } from '../platform/system'
import { REPLACEMENT_MARK, replacementFiles } from '../runtime/advice/replacement-files'
import { kindOf } from '../source/kind'
import { defaultExportOf } from '../values/default-export'

let loads = 0

/** Node caches CommonJS by file and ES modules by URL, so this defeats both. */
export async function loadAfresh(given: string): Promise<AnyFunction> {
  const file = fs.realpathSync(given)
  const load = createRequire(file)
  const cached = load.cache[file]
  delete load.cache[file]
  replacementFiles.add(file)
  try {
    // A single executable cannot import a file.
    const loaded: unknown = process.getBuiltinModule('node:sea').isSea()
      ? load(file)
      : await (require('../platform/import-module') as typeof import('../platform/import-module')).importModule(
          `${pathToFileURL(file)}?${REPLACEMENT_MARK}=${++loads}`,
        )
    const fn = defaultExportOf(loaded)
    if (kindOf(fn) === 'class') throw new Error('its default export is a class')
    return fn
  } finally {
    replacementFiles.delete(file)
    if (cached) load.cache[file] = cached
  }
}
