import type { Driver } from '../driver'
import { ioredis } from './ioredis'
import { mongodb } from './mongodb'
import { mysql2 } from './mysql2'
import { knex, sequelize } from './orms'
import { pg, pgPool } from './pg'
import { postgresJs } from './postgres'
import { nodeRedis } from './redis'
import { betterSqlite3 } from './sqlite'

export const DRIVERS: Driver[] = [
  pg,
  pgPool,
  postgresJs,
  mysql2,
  ioredis,
  nodeRedis,
  betterSqlite3,
  mongodb,
  knex,
  sequelize,
]
