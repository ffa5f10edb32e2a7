// Runs the tests of the folders named, or those of `npm test`, and checks how much of `src` they reach. It works on a copy
// of the project, so that the real `dist` never has counters.
import { execSync, spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { instrument } from './instrument.mjs'
import { shortfalls, table, uncoveredLines } from './report.mjs'

const project = path.resolve(import.meta.dirname, '../..')
const output = path.join(project, 'coverage')
const copy = path.join(output, 'project')
const thresholds = JSON.parse(fs.readFileSync(path.join(import.meta.dirname, 'thresholds.json'), 'utf8'))

/** With `node_modules`, since a test lets its app read only what is within the project. */
function copyProject() {
  for (const name of fs.readdirSync(project)) {
    if (['.git', 'coverage', 'dist'].includes(name)) continue
    fs.cpSync(path.join(project, name), path.join(copy, name), { recursive: true, verbatimSymlinks: true })
  }
}

fs.rmSync(output, { recursive: true, force: true })
copyProject()
const readCoverage = instrument(path.join(copy, 'src'), path.join(output, 'hits'))
execSync('npm run build', { cwd: copy, stdio: 'inherit' })
// Some tests read the source.
fs.rmSync(path.join(copy, 'src'), { recursive: true })
fs.cpSync(path.join(project, 'src'), path.join(copy, 'src'), { recursive: true })
const tests = spawnSync(process.execPath, ['test/run.mjs', ...process.argv.slice(2)], { cwd: copy, stdio: 'inherit' })
fs.rmSync(copy, { recursive: true, force: true, maxRetries: 3 })

const files = readCoverage()
fs.writeFileSync(path.join(output, 'uncovered.txt'), uncoveredLines(files))
console.log(`\n${table(files)}\n\nThe lines that did not run are in coverage/uncovered.txt.`)
const failures = shortfalls(files, thresholds)
if (failures.length > 0)
  failures.push('The thresholds are in test/coverage/thresholds.json, and hold for all tests on Node 24.')
if (tests.status !== 0) failures.push('Tests failed.')
for (const failure of failures) console.error(failure)
process.exitCode = failures.length > 0 ? 1 : 0
