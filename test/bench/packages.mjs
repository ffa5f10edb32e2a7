import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** The folder of a package that only a benchmark needs. It is installed on first use. */
export function installed(name, version) {
  const prefix = join(tmpdir(), `tracer-bench-${name}-${version}`)
  const folder = join(prefix, 'node_modules', name)
  if (!existsSync(folder)) execFileSync('npm', ['install', '--prefix', prefix, '--no-save', `${name}@${version}`])
  return folder
}
