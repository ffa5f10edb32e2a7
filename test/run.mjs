// Runs the test files of the folders named, or of all but `ci`. Node 20 takes no globs, and a shell's would not work on
// Windows.
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'

const folders = process.argv.slice(2)
const isWanted = (name) => (folders.length > 0 ? folders.includes(dirname(name)) : !name.startsWith('ci'))
const files = readdirSync(import.meta.dirname, { recursive: true })
  .filter((name) => name.endsWith('.test.mjs') && isWanted(name))
  .map((name) => join(import.meta.dirname, name))
const args = ['--test', '--test-concurrency=2', '--test-reporter=spec', ...files]
process.exitCode = files.length === 0 ? 1 : (spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1)
