import { once } from 'node:events'
import { Forest, type Tree } from '../../outputs/text/forest'
import { paintFor, sourceTag } from '../../outputs/text/style'
import { statisticsTable } from '../../outputs/text/table'
import { say } from '../../platform/messages'
import { keyOf, readTraces } from '../../traces/read'
import { Tally } from '../../traces/tally'
import { counted, expectWords, parseFlags, printJson } from '../command'
import { printTree } from '../print-tree'

export const help = `Usage: tracer report FILE... [--tree] [--json]

Prints the statistics of JSONL traces, merged. A broken line is skipped, and its number named.

  --tree   print each root's call tree in place of the table
  --json   one JSON object a line: a row in the shape of stats(), or with --tree each record, parents first`

async function reportTable(files: string[], asJson: boolean): Promise<void> {
  const tally = new Tally()
  await readTraces(files, (call) => tally.add(call))
  const table = tally.finish()
  if (asJson) table.rows().forEach(printJson)
  else if (table.size > 0) process.stdout.write(statisticsTable(table.tableRows(), paintFor(process.stdout.isTTY)))
  if (tally.unfinished > 0) say(`${counted(tally.unfinished, 'unfinished call')} left out; --tree shows those too`)
}

async function reportTrees(files: string[], asJson: boolean): Promise<void> {
  const forest = new Forest()
  let firstSource: string | undefined
  function print(tree: Tree): void {
    const source = sourceTag(tree.record.pid, tree.record.thread)
    firstSource ??= source
    printTree(tree, asJson, source === firstSource ? '' : source)
  }
  await readTraces(
    files,
    (call, bytes) => {
      const { record } = call
      const key = keyOf(record, record.id)
      if (record.parent !== null) return forest.hold(call, true, key, keyOf(record, record.parent), bytes)
      print(forest.take(call, true, key))
      // What is still held has mostly outlived its parent.
      if (forest.isCrowded) forest.takeRest().forEach(print)
    },
    () => (process.stdout.writableNeedDrain ? once(process.stdout, 'drain') : undefined),
  )
  forest.takeRest().forEach(print)
}

export function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, { tree: { type: 'boolean' }, json: { type: 'boolean' } })
  expectWords(words, 'FILE...')
  return (flags.tree ? reportTrees : reportTable)(words, flags.json === true)
}
