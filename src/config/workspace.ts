import { exists, fs, path } from '../platform/system'

function isWorkspaceRoot(folder: string): boolean {
  const manifest = path.join(folder, 'package.json')
  return (
    exists(path.join(folder, 'pnpm-workspace.yaml')) ||
    (exists(manifest) && /"workspaces"\s*:\s*[[{]/.test(fs.readFileSync(manifest, 'utf8')))
  )
}

/** What is the app's when there is no config: its folder, and all else in the workspace that it is a package of. */
export function defaultInclude(folder: string): string[] {
  for (let above = folder; !isWorkspaceRoot(above); above = path.dirname(above)) {
    if (above === path.dirname(above)) return ['**']
  }
  return isWorkspaceRoot(folder) ? ['**'] : ['**', '../**']
}
