import type { Driver } from '../driver'
import { pg, pgPool } from './pg'

export const DRIVERS: Driver[] = [pg, pgPool]
