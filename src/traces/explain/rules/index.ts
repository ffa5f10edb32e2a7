import type { Rule } from '../scene'
import { blocking } from './blocking'
import { error } from './error'
import { pool } from './pool'
import { repeated } from './repeated'
import { retry } from './retry'
import { serial } from './serial'
import { slow } from './slow'
import { stuck } from './stuck'

/** In the order in which they run. Each leaves alone what an earlier one has explained, so one fault makes one finding. */
export const RULES: Rule[] = [pool, retry, error, stuck, blocking, serial, repeated, slow]
