import { once } from 'node:events'
import { Family } from '../../control/family'
import type { FlatTree, WatchRequest } from '../../control/protocol'
import { say } from '../../platform/messages'
import type { Tree } from '../../traces/forest'
import { counted } from '../../values/counted'
import { expectWords, parseFlags, printJson } from '../command'
import { countFlag, JSON_FLAG, numberFlag, pidIn, sourceOf } from '../live'
import { printLine, printTree } from '../print-tree'
import { QUESTION_FLAGS, QUESTION_HELP, questionIn } from '../question-flags'

export const help = `Usage: tracer watch PID selector [flags]

Streams the calls of some functions of a running process. They are switched on only while this runs.
It covers the process's worker threads and child processes too, even those that start meanwhile.

  --count N          end after N calls
  --seconds N        end after N seconds
${QUESTION_HELP}
  --tree             show what ran beneath each call too
  --depth N          show N levels of each tree; implies --tree
  --json             one record a line`

const FLAGS = {
  count: { type: 'string' },
  seconds: { type: 'string' },
  ...QUESTION_FLAGS,
  tree: { type: 'boolean' },
  depth: { type: 'string' },
  ...JSON_FLAG,
} as const

function unflatten(flat: FlatTree): Tree {
  const trees: Tree[] = flat.map((call) => ({ ...call, key: call.record.id, children: [], qualifies: false }))
  for (const [index, { up }] of flat.entries()) trees[up]?.children.push(trees[index] as Tree)
  return trees[0] as Tree
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, FLAGS)
  expectWords(words, 'PID', 'selector')
  const { json = false } = flags
  let left = countFlag('count', flags.count) ?? Infinity
  const depth = countFlag('depth', flags.depth)
  const seconds = numberFlag('seconds', flags.seconds, 'a number above 0', (n) => n > 0 && n < 2e6)
  const request: WatchRequest = { ...questionIn(flags, words[1] as string), tree: flags.tree || depth !== undefined }
  const onDropped = (count: number): void =>
    json
      ? printJson({ v: 1, type: 'dropped', count })
      : say(`${counted(count, 'call')} dropped, since they came faster than they were read`)

  const family = new Family(pidIn(words))
  for await (const { member, row } of family.ask('watch', request, { follows: true, seconds, onDropped })) {
    const source = sourceOf(family, member)
    if (Array.isArray(row)) {
      const { leftOut } = printTree(unflatten(row), json, { source, depth })
      if (leftOut > 0)
        say(`left out ${counted(leftOut, 'call')}; ${depth ? 'raise --depth' : 'give --depth N, or use a pipe'}`)
    } else if (json) printJson(row.record)
    else printLine({ shown: row, source })
    if (--left === 0) return
    if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain')
  }
}
