// The parts that decide what is recorded. Each is a class that knows no globals, and start.ts gives this thread its own.
import { now, random } from '../../platform/system'
import type { Call } from '../call'
import type { Site } from '../site'
import type { Budget } from './budget'
import type { Untimed } from './counter'
import { HeadSampler } from './head-sampler'
import { TailSampler } from './tail-sampler'
import { Throttle } from './throttle'

export interface FoldingHooks {
  /** For each call that is recorded, once its arguments have been copied. */
  onRecord(call: Call): void
  /** For each timed call, before its times are filed. */
  onEnd(call: Call): void
  /** May take the calls' own time out, to hand it to the statistics later. */
  onCount(site: Site, untimed: Untimed): Untimed
}

interface Policy {
  head: HeadSampler
  tail: TailSampler
  throttle: Throttle
  budget: Budget | undefined
  folding: FoldingHooks | undefined
}

const throttle = new Throttle(() => {})

/** With no config, every call is recorded. */
export const policy: Policy = {
  head: new HeadSampler(1, now, random),
  tail: new TailSampler({}, throttle, now),
  throttle,
  budget: undefined,
  folding: undefined,
}
