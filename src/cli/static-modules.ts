// The modules that a config selects and their functions, as far as can be known without running the app.

import { readFileSync } from 'node:fs'
import type { Selection } from '../config/selection'
import { isDependency } from '../config/selector'
import { reasonOf } from '../platform/messages'
import type { Entry } from '../rewrite/inventory'
import { requestFor } from '../rewrite/request'
import { listFunctions } from '../rewrite/rewrite'
import type { Node } from '../rewrite/syntax'
import { parseTyped } from '../rewrite/typed-syntax'
import { selectedBuiltins } from '../wrap/builtin'
import { sourceFiles } from './source-files'

export interface StaticModule {
  module: string
  /** The bundle that it lies in. */
  bundle?: string
  /** Undefined when the source cannot be read. */
  functions: Entry[] | undefined
  unreadable?: string
}

function byModule(holder: string, functions: (Entry & { module: string })[]): StaticModule[] {
  const modules = new Map<string, Entry[]>()
  for (const entry of functions) {
    if (!modules.has(entry.module)) modules.set(entry.module, [])
    modules.get(entry.module)?.push(entry)
  }
  if (modules.size === 0) modules.set(holder, [])
  return [...modules].map(([module, found]) => ({
    module,
    bundle: module === holder ? undefined : holder,
    functions: found,
  }))
}

const needsCompiler = (file: string, source: string): boolean =>
  /\.([cm]?ts|[jt]sx)$/.test(file) || /<\/\w*>|\s\/>/.test(source)

function readFile(module: string, file: string, selection: Selection): StaticModule[] {
  const included = selection.includesModule(module)
  if (!included && isDependency(module)) return []
  let failure: unknown
  for (const format of /\.m.s$/.test(file) ? (['module'] as const) : (['commonjs', 'module'] as const)) {
    try {
      const source = readFileSync(file, 'utf8')
      const request = requestFor({ file, url: file, module, source }, selection)
      const program =
        request && !request.asBundle && needsCompiler(file, source) ? (parseTyped(source, file) as Node) : undefined
      return request
        ? byModule(
            module,
            listFunctions({ ...request, format: program?.sourceType === 'module' ? 'module' : format, program }),
          )
        : []
    } catch (error) {
      failure = error
    }
  }
  return included ? [{ module, functions: undefined, unreadable: reasonOf(failure) }] : []
}

function readBuiltin(module: string): StaticModule {
  const properties = Object.entries(Object.getOwnPropertyDescriptors(process.getBuiltinModule(module) ?? {}))
  const functions = properties.flatMap(([name, { value }]) => {
    if (typeof value !== 'function') return []
    const methods = Object.getOwnPropertyNames(value.prototype ?? {}).filter((key) => key !== 'constructor')
    return methods.length > 0 ? methods.map((key) => `${name}.${key}`) : name
  })
  return { module, functions: functions.map((name) => ({ name, internal: false })) }
}

export function staticModules(selection: Selection): StaticModule[] {
  const files = [...sourceFiles(selection)].flatMap(([module, file]) => readFile(module, file, selection))
  return [...files, ...selectedBuiltins(selection).map(readBuiltin)]
}
