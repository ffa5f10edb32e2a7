// Packages that `npm test` does not need. They are installed on first use.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** Gives their `node_modules`. Test files run side by side, so it appears only once it is whole. */
export function installedTogether(names, version, flags = ['--force']) {
  const prefix = join(tmpdir(), `tracer-tool-${names.join('+').replaceAll('/', '-')}-${version}`)
  if (!existsSync(prefix)) {
    const draft = mkdtempSync(`${prefix}-draft-`)
    const specifiers = names.map((name) => `${name}@${version}`)
    try {
      execFileSync('npm', ['install', '--prefix', draft, '--no-save', '--silent', ...flags, ...specifiers])
      renameSync(draft, prefix)
    } catch (error) {
      rmSync(draft, { recursive: true, force: true })
      if (!existsSync(prefix)) throw error
    }
  }
  return join(prefix, 'node_modules')
}

/** Gives its folder. */
export const installed = (name, version) => join(installedTogether([name], version), name)
