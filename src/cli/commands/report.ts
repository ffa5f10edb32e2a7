import { expectWords, parseFlags, UsageError } from '../command'
import { countFlag, JSON_FLAG } from '../live'
import { QUESTION_FLAGS, QUESTION_HELP, questionIn } from '../question-flags'
import { reportCallers } from '../report/callers'
import { reportList } from '../report/list'
import { Search } from '../report/search'
import { reportTable } from '../report/table'
import { reportTrees } from '../report/trees'
import { Sieve } from '../sieve'

export const help = `Usage: tracer report FILE... [flags]

Prints the statistics of JSONL traces, merged, by falling cost. A broken line is skipped, and its number named.
On a terminal, lines are cut to fit, and long trees and lists are cut short. A pipe gets all.

  --match SELECTOR   only calls of these functions; may be repeated
${QUESTION_HELP}
  --contains VALUE   list the calls that hold this number or text, in the order in which it appeared in them
  --changed NAME     list the innermost calls that changed a field of this name or path, such as items.*.price
  --tree             print each root's call tree, or with a filter each match with what ran beneath it
  --callers          print the ways by which the matching calls were reached, commonest first
  --limit N          print at most N rows, calls, trees or ways
  --depth N          print N levels of each tree, or with --callers the nearest N callers; else implies --tree
  --json             one JSON object a line: a row of stats() with costMs, a record (parents first), or a way`

const FLAGS = {
  match: { type: 'string', multiple: true },
  ...QUESTION_FLAGS,
  contains: { type: 'string', multiple: true },
  changed: { type: 'string', multiple: true },
  tree: { type: 'boolean' },
  callers: { type: 'boolean' },
  limit: { type: 'string' },
  depth: { type: 'string' },
  ...JSON_FLAG,
} as const

/** Other filters may be repeated, so a second value must not silently replace the first. */
function onlyOne(name: string, values: string[] = []): string | undefined {
  if (values.length > 1) throw new UsageError(`--${name} can be given only once`)
  return values[0]
}

export function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, FLAGS)
  expectWords(words, 'FILE...')
  const { tree, callers, contains, changed, limit, depth, json = false, ...filters } = flags
  if (tree && callers) throw new UsageError('give either --tree or --callers')
  const sieve = Object.keys(filters).length > 0 ? new Sieve(questionIn(flags, flags.match)) : undefined
  const search = new Search(sieve, onlyOne('contains', contains), onlyOne('changed', changed))
  const request = {
    files: words,
    search,
    asJson: json,
    limit: countFlag('limit', limit),
    depth: countFlag('depth', depth),
  }
  if (callers) return reportCallers(request)
  if (tree || depth) return reportTrees(request)
  return search.isForValues ? reportList(request) : reportTable(request)
}
