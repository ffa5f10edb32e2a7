import type { Driver } from '../driver'
import { ioredis } from './ioredis'
import { mariadb } from './mariadb'
import { mongodb } from './mongodb'
import { mysql2, mysqlJs } from './mysql'
import { knex, sequelize } from './orms'
import { pg, pgPool } from './pg'
import { postgresJs } from './postgres'
import { prisma } from './prisma'
import { firstRedisClient, nodeRedis, redisClient } from './redis'
import { betterSqlite3 } from './sqlite'
import { unsupported } from './unsupported'

export const DRIVERS: Driver[] = [
  pg,
  pgPool,
  postgresJs,
  mysqlJs,
  mysql2,
  mariadb,
  ioredis,
  nodeRedis,
  redisClient,
  firstRedisClient,
  betterSqlite3,
  mongodb,
  knex,
  sequelize,
  prisma,
  ...unsupported,
]
