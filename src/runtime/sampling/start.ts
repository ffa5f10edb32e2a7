// Sets the policy up for a config.
import type { Config } from '../../config/config'
import { now, random } from '../../platform/system'
import { refresh } from '../registry'
import { repeatEvery } from '../scheduling'
import { settings } from '../settings'
import { settleCounts } from './counting'
import { HeadSampler } from './head-sampler'
import { policy } from './policy'
import { TailSampler } from './tail-sampler'
import { Throttle } from './throttle'

export function startSampling({ sample, keep = {} }: Config): void {
  policy.throttle = new Throttle(refresh)
  policy.head = new HeadSampler(sample, now, random)
  policy.tail = new TailSampler(keep, policy.throttle, now)
}

/** These load more code and start timers, so they wait until something is traced. */
export function startThrottling({ budget: share, fold, outputs }: Config): void {
  if (share) {
    const { Budget, WINDOW_MS } = require('./budget') as typeof import('./budget')
    const budget = new Budget(share, { ...policy, ...settings, clock: now, random, settleCounts })
    policy.budget = budget
    repeatEvery(WINDOW_MS, () => budget.review())
  }
  if (fold) policy.folding = (require('../folding/folding') as typeof import('../folding/folding')).fold(outputs)
}
