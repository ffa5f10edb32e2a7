import { oncePerLoop } from '../loops'
import type { Rule } from '../scene'
import type { StreamRule } from '../stream-rule'
import { blocking } from './blocking'
import { error } from './error'
import { memory } from './memory'
import { pool } from './pool'
import { repeated } from './repeated'
import { retry } from './retry'
import { serial } from './serial'
import { slow } from './slow'
import { stuck } from './stuck'
import { transaction } from './transaction'

/** In the order in which they run. Each leaves alone what an earlier one has explained, so one fault makes one finding. */
export const RULES: Rule[] = [pool, retry, error, stuck, blocking, ...oncePerLoop([serial, repeated]), slow]

export const STREAM_RULES: StreamRule[] = [transaction, memory]
