// Turns Istanbul's data for each file into figures and text.
import path from 'node:path'
import istanbul from 'istanbul-lib-coverage'

const MEASURES = ['lines', 'statements', 'functions', 'branches']

function summaryOf(files) {
  const summary = istanbul.createCoverageSummary()
  for (const file of files) summary.merge(istanbul.createFileCoverage(file).toSummary())
  return summary
}

const folderOf = (file) => path.join('src', path.dirname(file.path).split(path.sep)[0])
const row = (name, cells) => name.padEnd(16) + cells.map((cell) => cell.padStart(12)).join('')

export function table(files) {
  const figures = (summary) => MEASURES.map((measure) => summary[measure].pct.toFixed(2))
  const folders = [...new Set(files.map(folderOf))].sort()
  return [
    row('% covered', MEASURES),
    ...folders.map((folder) => row(folder, figures(summaryOf(files.filter((file) => folderOf(file) === folder))))),
    row('all', figures(summaryOf(files))),
  ].join('\n')
}

export function uncoveredLines(files) {
  return files
    .map((file) => [path.join('src', file.path), istanbul.createFileCoverage(file).getUncoveredLines()])
    .filter(([, lines]) => lines.length > 0)
    .map(([name, lines]) => `${name}: ${lines.join(' ')}\n`)
    .sort()
    .join('')
}

export function shortfalls(files, thresholds) {
  const summary = summaryOf(files)
  return MEASURES.filter((measure) => !(summary[measure].pct >= thresholds[measure])).map(
    (measure) => `Coverage of ${measure} is ${summary[measure].pct}%, below the threshold of ${thresholds[measure]}%.`,
  )
}
