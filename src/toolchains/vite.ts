// `tracer/vite`: probes for server code under Vite, Rollup and Rolldown.
import { dirname, isAbsolute, sep } from 'node:path'
import { findConfig, findUpward } from '../config/load'
import { SourceMap } from '../source/source-map'
import { type MapData, shiftedMap } from './shifted-map'
import { SCRIPT, settingsIn, Transform } from './transform'

/** The little of Vite's and Rollup's types that is needed, so that users need have neither. */
interface Context {
  environment?: { config: { consumer?: string; resolve?: { conditions?: string[] } } }
  getCombinedSourcemap?(): object
}

interface ViteConfig {
  root: string
  command: string
  build: { sourcemap?: unknown }
  ssr?: { target?: string }
}

interface Plugin {
  name: string
  enforce: 'post'
  config(): object
  configResolved(config: object): void
  transform(this: unknown, code: string, id: string, options?: object): { code: string; map: MapData } | undefined
}

const COMPONENT = /\.(svelte|vue|astro)$/
const NOT_CODE = /[?&](raw|url|inline|worker|sharedworker|type=style|lang\.(css|scss|less))\b/
const EDGE_CONDITIONS = ['worker', 'workerd', 'edge-light']

function isForNode({ environment }: Context, vite: ViteConfig | undefined, ssr: boolean | undefined): boolean {
  if (!vite) return true
  const { consumer, resolve } = environment?.config ?? {}
  const isEdge = vite.ssr?.target === 'webworker' || EDGE_CONDITIONS.some((name) => resolve?.conditions?.includes(name))
  return (consumer ? consumer === 'server' : ssr === true) && !isEdge
}

/** With no config, ids start at the package. Vite's root may be a folder in it, as Nuxt's `app` is. */
function projectFolderOf(viteRoot: string): string {
  const manifest = findConfig(undefined, viteRoot) ? undefined : findUpward(viteRoot, 'package.json')
  return manifest && `${dirname(manifest)}${sep}`.startsWith(`${process.cwd()}${sep}`) ? dirname(manifest) : viteRoot
}

/** Puts probes into server code. What it builds records under the preload, and otherwise runs as it would have. */
function tracer(): Plugin {
  let vite: ViteConfig | undefined
  let transform: Transform | undefined
  return {
    name: 'tracer',
    enforce: 'post',
    // Vite would take a linked copy of the API, which is CommonJS, for the app's own source.
    config: () => ({ ssr: { external: ['tracer'] } }),
    configResolved(config) {
      vite = config as ViteConfig
    },
    transform(source, id, options) {
      const context = this as Context
      const [file = ''] = id.split('?')
      const isCode = isAbsolute(file) && (SCRIPT.test(file) || COMPONENT.test(file)) && !NOT_CODE.test(id)
      if (!isCode || !isForNode(context, vite, (options as { ssr?: boolean } | undefined)?.ssr)) return undefined
      transform ??= new Transform(settingsIn(vite ? projectFolderOf(vite.root) : '.'))
      if (!transform.selects(file)) return undefined
      // Only a build that is to have maps has compilers make them.
      const hasMaps = vite && (vite.command === 'serve' || vite.build.sourcemap || COMPONENT.test(file))
      const data = hasMaps ? context.getCombinedSourcemap?.() : undefined
      const map = SourceMap.from(data, dirname(file))
      const probed = transform.apply({ file, source, map, beforeBundling: true })
      return probed && { code: probed.code, map: shiftedMap(source, file, probed.shifts) }
    },
  }
}

export = tracer
