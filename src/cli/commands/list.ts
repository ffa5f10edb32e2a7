import type { Listed, SwapState } from '../../control/protocol'
import { counted } from '../../values/counted'
import { expectWords, parseFlags } from '../command'
import { JSON_FLAG, pidIn, printAnswer } from '../live'

export const help = `Usage: tracer list PID [selector] [--json]

Lists a running process's traced functions with the swaps and reloads in force, and the skipped ones with the reason.
Those that advice and swaps can reach now are marked "editable".`

function swapText({ file, isReload, canary, rollbackOnError, ...counts }: SwapState): string {
  const terms = [file, ...(canary < 1 ? [`canary ${canary}`] : []), ...(rollbackOnError ? ['rolls back on error'] : [])]
  const figures = (['old', 'new'] as const).map(
    (side) => `${side}: ${counted(counts[side].calls, 'call')}, ${counted(counts[side].errors, 'error')}`,
  )
  return `  ${isReload ? 'reloaded from' : 'swapped for'} ${terms.join(', ')}; ${figures.join('; ')}`
}

function lines({ id, kind, editable, skipped, reduced, swaps = [] }: Listed): string[] {
  return [
    `${id}  ${skipped ? `skipped: ${skipped}` : kind}${editable ? ', editable' : ''}${reduced ? `, stepped down to ${reduced}` : ''}`,
    ...swaps.map(swapText),
  ]
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'PID', '[selector]')
  await printAnswer(pidIn(words), 'list', { selector: words[1] }, flags.json, lines)
}
