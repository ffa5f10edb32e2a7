// Redis commands as calls, for all of its clients.
import { saveLastMatch } from '../disguise/last-match'
import { types } from '../platform/system'
import type { Call } from '../runtime/call'
import { safely } from '../runtime/exchanges'
import { settings } from '../runtime/settings'
import { ownValue } from '../values/reflection'
import { Database, fail, type Server, succeed } from './database'
import { type CommandShape, shapeOfCommand, textOf } from './redis-shape'

export const redis = new Database('redis')

export type OnReply = (error: unknown, reply?: unknown) => void

/** Where the stored values start, after a key. */
const STORED_FROM: Record<string, number> = {
  ...{ SET: 1, SETNX: 1, GETSET: 1, APPEND: 1, LPUSH: 1, LPUSHX: 1, RPUSH: 1, RPUSHX: 1, SADD: 1 },
  ...{ SETEX: 2, PSETEX: 2, SETRANGE: 2, LSET: 2, LINSERT: 2, RESTORE: 2, 'JSON.SET': 2 },
}
/** These end in pairs of a name and a value. */
const WITH_KEY_AND_PAIRS = /^(HSET|HMSET|HSETNX|HSETEX|XADD|ZADD)$/
const WITH_PAIRS = /^(MSET|MSETNX)$/
const PASSWORD_SETTING = /pass|auth/i

/** It errs towards hiding, since a command that is wrongly put has its password somewhere else. */
function isPassword({ operation, statement, values }: CommandShape, place: number): boolean {
  if (operation === 'AUTH') return true
  if (operation === 'HELLO' || statement.startsWith('ACL SETUSER')) return place > 0
  if (operation === 'MIGRATE') return place > 4
  const isSetting = operation === 'CONFIG' || operation === 'SENTINEL'
  return isSetting && PASSWORD_SETTING.test(textOf(values[place - 1]))
}

/** The key and the field that a value is stored under. */
function namesOver({ operation, values }: CommandShape, place: number): unknown[] {
  // What follows the value of a `SET` is its time to live.
  if (place >= (STORED_FROM[operation] ?? Infinity)) return operation === 'SET' && place > 1 ? [] : [values[0]]
  if (place === 0 || (values.length - place) % 2 === 0) return []
  if (WITH_KEY_AND_PAIRS.test(operation)) return [values[0], values[place - 1]]
  return WITH_PAIRS.test(operation) ? [values[place - 1]] : []
}

function withoutSecrets(shape: CommandShape): unknown[] {
  const { snapshots } = settings
  const isSecret = (name: string): boolean => snapshots.redaction.isSecretName(name)
  return shape.values.map((value, place) => {
    const name = isPassword(shape, place) ? 'password' : namesOver(shape, place).map(textOf).find(isSecret)
    if (name === undefined) return value
    // An ACL rule is a password only after `>` or `<`. The others are everyday words, and not to be learnt.
    return snapshots.hide(shape.operation === 'ACL' ? /^[<>](.*)/s.exec(textOf(value))?.[1] : value, name)
  })
}

/** The server quotes arguments in its messages, and ioredis adds them all to its errors. */
function withoutArguments(error: unknown): Error {
  const [message] = textOf(ownValue(error, 'message')).split("'", 1)
  return new Error(message?.split('`', 1)[0]?.trim())
}

function rowsIn(reply: unknown): number {
  if (reply === null || reply === undefined) return 0
  if (Array.isArray(reply)) return reply.length
  if (types.isMap(reply) || types.isSet(reply)) return reply.size
  return typeof reply === 'object' && !ArrayBuffer.isView(reply) ? Object.keys(reply).length : 1
}

/** The server has no error for this. `explain` knows it by its code, as a routine one. */
const calledOff = (reason: string): Error =>
  Object.assign(new Error(`the transaction was called off, since ${reason}`), { code: 'CALLED_OFF' })

const KEY_CHANGED = 'a watched key had changed'

function follow(call: Call, hasSecrets: boolean): OnReply {
  return safely((error, reply) => {
    if (error) fail(call, hasSecrets ? withoutArguments(error) : error)
    else if (reply === null && call.site.name === 'EXEC') fail(call, calledOff(KEY_CHANGED))
    else succeed(call, rowsIn(reply))
  })
}

/** Gives what ends the call, if it is traced. */
export const beginCommand = safely(
  (name: unknown, args: unknown[], server: Server, isBatched?: boolean): OnReply | undefined => {
    const restoreLastMatch = saveLastMatch()
    const shape = shapeOfCommand(name, args)
    const values = withoutSecrets(shape)
    restoreLastMatch?.()
    const call = redis.begin(shape, values, server)
    if (!call) return undefined
    if (isBatched && call.hasId) call.noted.batched = true
    return follow(
      call,
      values.some((value, place) => !Object.is(value, shape.values[place])),
    )
  },
)

/** Commands that are sent together. Those of a transaction end with its `EXEC`, whose reply has theirs. */
export class Batch {
  #queued: (OnReply | undefined)[] | undefined

  constructor(private readonly server: Server) {}

  begin(name: unknown, args: unknown[]): OnReply {
    const onReply = beginCommand(name, args, this.server, true)
    const operation = textOf(name).toUpperCase()
    const queued = this.#queued
    if (!queued || operation === 'DISCARD') {
      this.#queued = operation === 'MULTI' ? [] : undefined
      return (error, reply) => {
        for (const each of queued ?? []) each?.(error ?? calledOff('the app discarded it'))
        onReply?.(error, reply)
      }
    }
    if (operation !== 'EXEC') {
      queued.push(onReply)
      return (error) => error && onReply?.(error)
    }
    this.#queued = undefined
    return (error, replies) => {
      const failure = error ?? (replies === null ? calledOff(KEY_CHANGED) : undefined)
      for (const [place, each] of queued.entries()) {
        const reply: unknown = Array.isArray(replies) ? replies[place] : undefined
        each?.(reply instanceof Error ? reply : failure, reply)
      }
      onReply?.(failure, replies)
    }
  }
}
