// A bundle's own hooks see only what Node's `require` compiles. An external driver that is an ES module, and that a
// CommonJS bundle loads by `import()`, gets past them. So the build says so.
import { resolve } from 'node:path'
import type { OnResolveArgs, PluginBuild } from 'esbuild'
import { sayOnce } from '../platform/messages'
import { DRIVERS } from '../queries/drivers'
import { driverFileAt } from '../queries/loading'

const NAMES = DRIVERS.filter(({ modules }) => modules).map((driver) => driver.package)
const SPECIFIER = new RegExp(`^(${NAMES.join('|')})(/|$)`)
const OWN_LOOKUP = Symbol()

/** For some targets, esbuild turns `import()` into `require`. */
async function keepsImport({ esbuild, initialOptions: { target, supported } }: PluginBuild): Promise<boolean> {
  const { code } = await esbuild.transform("import('a')", { target, supported, format: 'cjs' })
  return code.includes('import(')
}

/** It depends on the driver's version and on the entry, so esbuild is asked which files the import reaches. */
async function reachesModule({ esbuild }: PluginBuild, { path, resolveDir }: OnResolveArgs): Promise<boolean> {
  const { metafile } = await esbuild.build({
    stdin: { contents: `import(${JSON.stringify(path)})`, resolveDir },
    absWorkingDir: resolveDir,
    bundle: true,
    platform: 'node',
    format: 'esm',
    write: false,
    metafile: true,
    logLevel: 'silent',
  })
  return Object.entries(metafile.inputs).some(
    ([file, { format }]) => format === 'esm' && driverFileAt(resolve(resolveDir, file))?.isKnown,
  )
}

async function goesUnhooked(build: PluginBuild, found: OnResolveArgs): Promise<boolean> {
  const { path, kind, importer, resolveDir } = found
  const { external } = await build.resolve(path, { kind, importer, resolveDir, pluginData: OWN_LOOKUP })
  return external && (await keepsImport(build)) && reachesModule(build, found)
}

export function warnOfImportedDrivers(build: PluginBuild): void {
  const { format, platform } = build.initialOptions
  if (format ? format === 'esm' : platform === 'neutral') return
  build.onResolve({ filter: SPECIFIER }, async (found) => {
    if (found.kind !== 'dynamic-import' || found.pluginData === OWN_LOOKUP) return undefined
    // An external driver need not be installed where the app is built.
    if (await goesUnhooked(build, found).catch(() => false))
      sayOnce(
        `imported ${found.path}`,
        `${found.path} is loaded by import(), where a CommonJS bundle cannot hook it for "queries"; build with format "esm", or preload tracer/register`,
      )
    return undefined
  })
}
