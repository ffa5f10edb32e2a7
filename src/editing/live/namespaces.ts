// An ES module's namespace cannot get new exports, so the code of an edit sees it through a stand-in that has them.
import { IMPORT_META } from '../../rewrite/facts'
import { type Node, stringOf } from '../../rewrite/syntax'
import { pathOf } from '../../runtime/call-site'
import { type EditableModule, editableModules } from '../../runtime/edits/modules'
import { addedExportsOf } from './live-version'

export type Namespace = Record<PropertyKey, unknown>

/** The module that an `import` statement names, if that can be edited. */
export function exporterOf(statement: Node, importer: EditableModule): EditableModule | undefined {
  const meta = importer.evaluate?.(`${IMPORT_META}()`) as { resolve(specifier: string): string }
  try {
    return editableModules.get(pathOf(meta.resolve(stringOf(statement.source) as string)))
  } catch {
    // Loading it says why.
    return undefined
  }
}

export function withAddedExports(namespace: Namespace, exporter: EditableModule): Namespace {
  const isAdded = (key: PropertyKey): boolean => addedExportsOf(exporter).has(key as string)
  const has = (_: object, key: PropertyKey): boolean => isAdded(key) || key in namespace
  const get = (_: object, key: PropertyKey): unknown =>
    isAdded(key) ? addedExportsOf(exporter).get(key as string) : namespace[key]
  return new Proxy(Object.create(null), {
    get,
    has,
    ownKeys: () => [...new Set([...Object.keys(namespace), ...addedExportsOf(exporter).keys()])].sort(),
    getOwnPropertyDescriptor: (target, key) =>
      has(target, key) ? { value: get(target, key), enumerable: true, configurable: true } : undefined,
    set: () => false,
  })
}
