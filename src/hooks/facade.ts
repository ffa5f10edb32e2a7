// The exports route for ES modules. import-in-the-middle writes a facade whose bindings can be set from outside.
import { pathToFileURL } from 'node:url'
import { privately } from '../private-require'
import type { Facts } from '../rewrite/facts'
import { path } from '../system'

interface WrapperApi {
  createWrapperModuleSync(options: { url: string; source: string; specifier: string }): {
    code: string
    imports: { specifier: string; kind: string }[]
  }
}

const { createWrapperModuleSync } = privately(() => require('import-in-the-middle/wrapper.mjs') as WrapperApi)
const runtimeUrl = pathToFileURL(path.join(__dirname, 'facade-runtime.mjs')).href

export function createFacade(url: string, originalUrl: string, source: string, facts: Facts): string {
  // The facade hands `specifier` back as it is, which gets the facts to the thread that runs the module.
  const { code, imports } = createWrapperModuleSync({ url, source, specifier: JSON.stringify(facts) })
  return imports.reduce(
    (linked, { specifier, kind }) =>
      linked.replace(JSON.stringify(specifier), () => JSON.stringify(kind === 'runtime' ? runtimeUrl : originalUrl)),
    code,
  )
}
