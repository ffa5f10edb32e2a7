// Knows a framework's built server, which is nearly all the framework's code, by the files that the framework puts there.
import { exists, path } from '../platform/system'

/** Each row's files are all there, seen from the folder `server`. */
const SIGNS = [
  // Nitro, which builds Nuxt's server.
  ['../nitro.json', 'index.mjs'],
  // Astro, and Astro up to version 5.
  ['entry.mjs', 'virtual_astro_middleware.mjs'],
  ['entry.mjs', 'renderers.mjs'],
]

export function isFrameworkBuild(module: string, root: string): boolean {
  if (!module.endsWith('.mjs')) return false
  const folders = module.split('/').slice(0, -1)
  const hasSigns = (server: string): boolean =>
    SIGNS.some((files) => files.every((file) => exists(path.join(server, file))))
  return folders.some((name, at) => name === 'server' && hasSigns(path.join(root, ...folders.slice(0, at + 1))))
}
