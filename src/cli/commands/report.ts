import { once } from 'node:events'
import { paintFor, sourceTag } from '../../outputs/text/style'
import { statisticsTable } from '../../outputs/text/table'
import { say } from '../../platform/messages'
import { jsonRowOf } from '../../runtime/statistics/statistics'
import { readTraces } from '../../traces/read'
import { Tally } from '../../traces/tally'
import { Trees } from '../../traces/trees'
import { counted } from '../../values/counted'
import { expectWords, parseFlags, printJson } from '../command'
import { JSON_FLAG } from '../live'
import { printTree } from '../print-tree'
import { QUESTION_FLAGS, QUESTION_HELP, questionIn } from '../question-flags'
import { Sieve } from '../sieve'

export const help = `Usage: tracer report FILE... [flags]

Prints the statistics of JSONL traces, merged, by falling cost. A broken line is skipped, and its number named.

  --match SELECTOR   only calls of these functions; may be repeated
${QUESTION_HELP}
  --tree             print each root's call tree, or with a filter each match with what ran beneath it
  --json             one JSON object a line: a row of stats() with costMs, or with --tree each record, parents first`

const FLAGS = {
  match: { type: 'string', multiple: true },
  ...QUESTION_FLAGS,
  tree: { type: 'boolean' },
  ...JSON_FLAG,
} as const

async function reportTable(files: string[], sieve: Sieve | undefined, asJson: boolean): Promise<void> {
  const tally = new Tally()
  const contents = await readTraces(files, (call) => tally.add(call, sieve?.passes(call)))
  sieve?.finish(contents)
  const table = tally.finish(sieve ? sieve.unrecordedIn(contents) : contents.unrecorded)
  if (asJson) table.tableRows().map(jsonRowOf).forEach(printJson)
  else if (table.size > 0) process.stdout.write(statisticsTable(table.tableRows(), paintFor(process.stdout.isTTY)))
  if (tally.unfinished > 0) say(`${counted(tally.unfinished, 'unfinished call')} left out; --tree shows those too`)
}

async function reportTrees(files: string[], sieve: Sieve | undefined, asJson: boolean): Promise<void> {
  let firstSource: string | undefined
  const trees = new Trees((siblings) => {
    const stack = siblings.toReversed()
    for (let tree = stack.pop(); tree; tree = stack.pop()) {
      if (sieve?.passes(tree) === false) {
        for (const child of tree.children.toReversed()) stack.push(child)
        continue
      }
      const source = sourceTag(tree.record.pid, tree.record.thread)
      firstSource ??= source
      printTree(tree, asJson, source === firstSource ? '' : source)
    }
  })
  const afterChunk = (): Promise<unknown> | undefined =>
    process.stdout.writableNeedDrain ? once(process.stdout, 'drain') : undefined
  const contents = await readTraces(files, (call, bytes) => trees.add(call, bytes), { afterChunk })
  trees.finish()
  sieve?.finish(contents)
  if (sieve && trees.isSplit) say('a very large tree may lack its earlier calls')
}

export function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, FLAGS)
  expectWords(words, 'FILE...')
  const { tree, json = false, ...filters } = flags
  const sieve = Object.keys(filters).length > 0 ? new Sieve(questionIn(flags, flags.match)) : undefined
  return (tree ? reportTrees : reportTable)(words, sieve, json)
}
