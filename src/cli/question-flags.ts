// The filters that `watch` and `report` share.
import { reasonOf } from '../platform/messages'
import { compileQuestion, type Question } from '../traces/question'
import { UsageError } from './command'
import { numberFlag } from './live'

export const QUESTION_FLAGS = {
  'slower-than': { type: 'string' },
  errors: { type: 'boolean' },
  where: { type: 'string', multiple: true },
} as const

export const QUESTION_HELP = `  --slower-than MS   only calls that took longer
  --errors           only calls that threw or rejected
  --where TEST       only calls that pass a comparison, such as 'order.id=42', 'args.0=tea' or 'ms>5'; may be repeated`

interface Flags {
  'slower-than'?: string
  errors?: boolean
  where?: string[]
}

export function questionIn<M extends Question['match']>(flags: Flags, match: M): Question & { match: M } {
  const slowerThan = numberFlag(
    'slower-than',
    flags['slower-than'],
    'a number of milliseconds',
    (n) => n >= 0 && n < Infinity,
  )
  const question = { match, where: flags.where ?? [], slowerThan, errorsOnly: flags.errors }
  try {
    compileQuestion(question)
  } catch (error) {
    throw new UsageError(reasonOf(error))
  }
  return question
}
