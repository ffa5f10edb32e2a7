// Runs the test files of one folder. Node 20 takes no globs, and a shell's would not work on Windows.
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'

const folder = join(import.meta.dirname, process.argv[2] ?? '.')
const files = readdirSync(folder).flatMap((name) => (name.endsWith('.test.mjs') ? join(folder, name) : []))
const args = ['--test', '--test-concurrency=2', '--test-reporter=spec', ...files]
process.exitCode = spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1
