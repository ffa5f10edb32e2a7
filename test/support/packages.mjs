import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** The folder of a package that `npm test` does not need. It is installed on first use. */
export function installed(name, version) {
  const prefix = join(tmpdir(), `tracer-tool-${name.replace('/', '-')}-${version}`)
  const folder = join(prefix, 'node_modules', name)
  if (!existsSync(folder))
    execFileSync('npm', ['install', '--prefix', prefix, '--no-save', '--force', '--silent', `${name}@${version}`])
  return folder
}
