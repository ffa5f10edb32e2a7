// The exports route for ES modules. import-in-the-middle writes a facade whose bindings can be set from outside.
import { pathToFileURL } from 'node:url'
import { path } from '../platform/system'
import type { Facts } from '../rewrite/facts'

export const FACADE_WRITER = 'import-in-the-middle/wrapper.mjs'

export interface FacadeWriter {
  createWrapperModuleSync(options: { url: string; source: string; specifier: string }): {
    code: string
    imports: { specifier: string; kind: string }[]
  }
}

const runtimeUrl = pathToFileURL(path.join(__dirname, '../hooks/facade-runtime.mjs')).href

export function createFacade(
  writer: FacadeWriter,
  url: string,
  originalUrl: string,
  source: string,
  facts: Facts,
): string {
  // The facade hands `specifier` back as it is, which gets the facts to the thread that runs the module.
  const { code, imports } = writer.createWrapperModuleSync({ url, source, specifier: JSON.stringify(facts) })
  return imports.reduce(
    (linked, { specifier, kind }) =>
      linked.replace(JSON.stringify(specifier), () => JSON.stringify(kind === 'runtime' ? runtimeUrl : originalUrl)),
    code,
  )
}
