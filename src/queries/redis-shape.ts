// A Redis command's name and shape. A word is kept only where the grammar has a keyword, since a key may be `EX` too.
import type { Shape } from './sql-shape'

const setOf = (words: string): Set<string> => new Set(words.split(/\s+/))

const COMMANDS =
  setOf(`ACL APPEND ASKING AUTH BGREWRITEAOF BGSAVE BITCOUNT BITFIELD BITFIELD_RO BITOP BITPOS BLMOVE BLMPOP
  BLPOP BRPOP BRPOPLPUSH BZMPOP BZPOPMAX BZPOPMIN CLIENT CLUSTER COMMAND CONFIG COPY DBSIZE DEBUG DECR DECRBY DEL DISCARD DUMP
  ECHO EVAL EVAL_RO EVALSHA EVALSHA_RO EXEC EXISTS EXPIRE EXPIREAT EXPIRETIME FAILOVER FCALL FCALL_RO FLUSHALL FLUSHDB FUNCTION
  GEOADD GEODIST GEOHASH GEOPOS GEORADIUS GEORADIUSBYMEMBER GEOSEARCH GEOSEARCHSTORE GET GETBIT GETDEL GETEX GETRANGE GETSET
  HDEL HELLO HEXISTS HEXPIRE HEXPIREAT HEXPIRETIME HGET HGETALL HGETDEL HGETEX HINCRBY HINCRBYFLOAT HKEYS HLEN HMGET HMSET
  HPERSIST HPEXPIRE HPEXPIREAT HPEXPIRETIME HPTTL HRANDFIELD HSCAN HSET HSETEX HSETNX HSTRLEN HTTL HVALS INCR INCRBY
  INCRBYFLOAT INFO KEYS LASTSAVE LATENCY LCS LINDEX LINSERT LLEN LMOVE LMPOP LPOP LPOS LPUSH LPUSHX LRANGE LREM LSET LTRIM
  MEMORY MGET MIGRATE MODULE MONITOR MOVE MSET MSETEX MSETNX MULTI OBJECT PERSIST PEXPIRE PEXPIREAT PEXPIRETIME PFADD PFCOUNT
  PFMERGE PING PSETEX PSUBSCRIBE PTTL PUBLISH PUBSUB PUNSUBSCRIBE QUIT RANDOMKEY READONLY READWRITE RENAME RENAMENX REPLICAOF
  RESET RESTORE ROLE RPOP RPOPLPUSH RPUSH RPUSHX SADD SAVE SCAN SCARD SCRIPT SDIFF SDIFFSTORE SELECT SENTINEL SET SETBIT SETEX
  SETNX SETRANGE SHUTDOWN SINTER SINTERCARD SINTERSTORE SISMEMBER SLOWLOG SMEMBERS SMISMEMBER SMOVE SORT SORT_RO SPOP SPUBLISH
  SRANDMEMBER SREM SSCAN SSUBSCRIBE STRLEN SUBSCRIBE SUNION SUNIONSTORE SUNSUBSCRIBE SWAPDB TIME TOUCH TTL TYPE UNLINK
  UNSUBSCRIBE UNWATCH VADD VCARD VDIM VEMB VREM VSIM WAIT WAITAOF WATCH XACK XADD XAUTOCLAIM XCLAIM XDEL XGROUP XINFO XLEN
  XPENDING XRANGE XREAD XREADGROUP XREVRANGE XSETID XTRIM ZADD ZCARD ZCOUNT ZDIFF ZDIFFSTORE ZINCRBY ZINTER ZINTERCARD
  ZINTERSTORE ZLEXCOUNT ZMPOP ZMSCORE ZPOPMAX ZPOPMIN ZRANDMEMBER ZRANGE ZRANGEBYLEX ZRANGEBYSCORE ZRANGESTORE ZRANK ZREM
  ZREMRANGEBYLEX ZREMRANGEBYRANK ZREMRANGEBYSCORE ZREVRANGE ZREVRANGEBYLEX ZREVRANGEBYSCORE ZREVRANK ZSCAN ZSCORE ZUNION
  ZUNIONSTORE`)
const OF_A_MODULE = /^(JSON|FT|TS|BF|CF|CMS|TOPK|TDIGEST)\.[A-Z_]+$/
/** Those of modules are added as they are met. */
const MAX_COMMANDS = COMMANDS.size + 200

const HAVE_SUBCOMMANDS = setOf(
  'ACL CLIENT CLUSTER COMMAND CONFIG FUNCTION LATENCY MEMORY MODULE OBJECT PUBSUB SCRIPT SENTINEL SLOWLOG XGROUP XINFO',
)
const SUBCOMMANDS =
  setOf(`CHANNELS CONSUMERS CREATE DELETE DELUSER DESTROY ENCODING EXISTS FLUSH GET GETNAME GETUSER GROUPS ID
  INFO KILL LIST LOAD NODES NUMSUB RESET SET SETINFO SETNAME SETUSER SHARDS SLOTS STATS STREAM TRACKING USAGE WHOAMI`)

type Options = [valuesBefore: number, valuesAfterEach: Record<string, number>]
const EXPIRY = { EX: 1, PX: 1, EXAT: 1, PXAT: 1 }
const CONDITIONS = { NX: 0, XX: 0, GT: 0, LT: 0 }
const SCANNING = { MATCH: 1, COUNT: 1, TYPE: 1, NOVALUES: 0 }
const RANGE: Options = [3, { BYSCORE: 0, BYLEX: 0, REV: 0, LIMIT: 2, WITHSCORES: 0 }]
const OPTIONS: Record<string, Options> = {
  SET: [2, { ...EXPIRY, NX: 0, XX: 0, GET: 0, KEEPTTL: 0 }],
  GETEX: [1, { ...EXPIRY, PERSIST: 0 }],
  EXPIRE: [2, CONDITIONS],
  PEXPIRE: [2, CONDITIONS],
  SCAN: [1, SCANNING],
  HSCAN: [2, SCANNING],
  SSCAN: [2, SCANNING],
  ZSCAN: [2, SCANNING],
  ZADD: [1, { ...CONDITIONS, CH: 0, INCR: 0 }],
  ZRANGE: RANGE,
  ZREVRANGE: RANGE,
  ZRANGEBYSCORE: RANGE,
  ZREVRANGEBYSCORE: RANGE,
  XREAD: [0, { COUNT: 1, BLOCK: 1, STREAMS: Infinity }],
  XREADGROUP: [0, { GROUP: 2, COUNT: 1, BLOCK: 1, NOACK: 0, STREAMS: Infinity }],
  HELLO: [1, { AUTH: 2, SETNAME: 1 }],
  MIGRATE: [5, { COPY: 0, REPLACE: 0, AUTH: 1, AUTH2: 2, KEYS: Infinity }],
}
const MAX_KEYWORDS = 10
const MAX_KEYWORD_LENGTH = 32
const MAX_NAME_LENGTH = 256
const MAX_VALUES_IN_A_ROW = 3

export interface CommandShape extends Shape {
  /** Its words that are no keywords. */
  values: unknown[]
}

/** The start of a word, read with none of the app's code. */
export function textOf(word: unknown): string {
  if (typeof word === 'string') return word.slice(0, MAX_NAME_LENGTH)
  return Buffer.isBuffer(word) ? word.toString('utf8', 0, MAX_NAME_LENGTH) : ''
}

const keywordOf = (word: unknown): string => textOf(word).slice(0, MAX_KEYWORD_LENGTH).toUpperCase()

function operationOf(word: unknown): string {
  const name = keywordOf(word)
  if (COMMANDS.size < MAX_COMMANDS && OF_A_MODULE.test(name)) COMMANDS.add(name)
  return COMMANDS.has(name) ? name : 'OTHER'
}

function keywordPlaces(operation: string, args: unknown[]): number[] {
  if (HAVE_SUBCOMMANDS.has(operation)) return SUBCOMMANDS.has(keywordOf(args[0])) ? [0] : []
  const [first, valuesAfter] = OPTIONS[operation] ?? [0, {}]
  const places: number[] = []
  for (let at = first; at < args.length && places.length < MAX_KEYWORDS; ) {
    const count = valuesAfter[keywordOf(args[at])]
    if (typeof count !== 'number') break
    places.push(at)
    at += 1 + count
  }
  return places
}

export function shapeOfCommand(name: unknown, args: unknown[]): CommandShape {
  const operation = operationOf(name)
  const places = keywordPlaces(operation, args)
  const [parts, values] = [[operation], [] as unknown[]]
  let inARow = 0
  for (const [place, word] of args.entries()) {
    if (places.includes(place)) {
      parts.push(keywordOf(word))
      inARow = 0
      continue
    }
    values.push(word)
    if (++inARow <= MAX_VALUES_IN_A_ROW) parts.push('?')
    else if (inARow === MAX_VALUES_IN_A_ROW + 1) parts.push('…')
  }
  return { operation, target: '', statement: parts.join(' '), values }
}
