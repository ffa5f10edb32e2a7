// node-redis, with its pool. Its own channel has no values, and none of a transaction's commands.
import { hiddenField } from '../../platform/hidden-field'
import { fail, type Server } from '../database'
import type { Driver } from '../driver'
import { caller, observedPromise, patchMethod, runFor } from '../patching'
import { acquired, beginAcquire, released } from '../pools'
import { Batch, beginCommand, redis } from '../redis-commands'

interface Client {
  options?: { socket?: Server; database?: number; pingInterval?: number }
}
type Run = (args: unknown[]) => unknown

const PUB_SUB = ['SUBSCRIBE', 'UNSUBSCRIBE', 'PSUBSCRIBE', 'PUNSUBSCRIBE', 'SSUBSCRIBE', 'SUNSUBSCRIBE']
/** The one that a client is now putting in its queue. */
let batch: Batch | undefined

function serverOf({ options }: Client): Server {
  return { host: options?.socket?.host, port: options?.socket?.port, database: `${options?.database ?? 0}` }
}

/** `wordsOf` finds the command in a method's arguments. It is one frame, since each takes up room in an error's stack. */
function sending(wordsOf: (args: unknown[], client: Client) => unknown) {
  return (client: Client, args: unknown[], run: Run): unknown => {
    const words = wordsOf(args, client)
    const onReply = Array.isArray(words) && beginCommand(words[0], words.slice(1), serverOf(client))
    if (!onReply) return run(args)
    try {
      return observedPromise(run(args) as Promise<unknown>, onReply)
    } catch (error) {
      onReply(error)
      throw error // node-do-not-add-exception-line
    }
  }
}

/** `ping()` passes options too. */
function isHeartbeat([words, ...options]: unknown[], client: Client): boolean {
  const isBarePing = options.length === 0 && Array.isArray(words) && words.length === 1 && words[0] === 'PING'
  return isBarePing && Boolean(client.options?.pingInterval)
}

const sendCommand = sending((args, client) => !isHeartbeat(args, client) && args[0])

/** For a method that does not go through `sendCommand`. */
const patchDirect = (prototype: object, name: string): void =>
  patchMethod(
    prototype,
    name,
    sending(([channels = []]) => [name, channels].flat()),
  )

function executeBatch(client: Client, args: unknown[], run: Run): unknown {
  const outer = batch
  batch = new Batch(serverOf(client))
  try {
    return run(args)
  } finally {
    batch = outer
  }
}

function inBatch(words: unknown, reply: unknown): unknown {
  if (!batch || !Array.isArray(words)) return reply
  return observedPromise(reply as Promise<unknown>, batch.begin(words[0], words.slice(1)))
}

function addBatch(_: unknown, args: unknown[], run: Run): unknown {
  const commands = args[0] as { args: unknown }[]
  return (run(args) as unknown[]).map((reply, place) => inBatch(commands[place]?.args, reply))
}

/** A pool that finds a client dead passes the task to itself again. */
const followedTasks = hiddenField<true>()

function execute(self: { _self?: object }, args: unknown[], run: Run): unknown {
  const [task] = args
  const pool = self._self ?? self
  const call = typeof task === 'function' && !followedTasks.get(task) && beginAcquire(redis, pool)
  if (!call) return run(args)
  const context = caller()
  const followed = (client: object): unknown => {
    acquired(call, pool, client)
    let result: unknown
    try {
      result = runFor(context, () => task(client))
      return result instanceof Promise ? observedPromise(result, () => released(pool, client)) : result
    } finally {
      if (!(result instanceof Promise)) released(pool, client)
    }
  }
  followedTasks.set(followed, true)
  return observedPromise(run(args.with(0, followed)) as Promise<unknown>, (error) => error && fail(call, error))
}

// Before version 5, a client sends by a private method, so commands are taken from its queue.

const HANDSHAKE = new Set<unknown>(['SELECT', 'READONLY', 'CLIENT', 'AUTH'])
const clientOf = hiddenField<Client>()
/** The client whose method is now running, where the queue cannot tell by itself. */
let asking: Client | undefined

function whileAsking(client: Client, args: unknown[], run: Run): unknown {
  const outer = asking
  asking = client
  try {
    return run(args)
  } finally {
    asking = outer
  }
}

const sendQueued = sending((args) => args[0])

function addCommand(queue: object, args: unknown[], run: Run): unknown {
  if (batch) return inBatch(args[0], run(args))
  const [words, options] = args as [unknown[] | undefined, { asap?: boolean } | undefined]
  const client = clientOf.get(queue) ?? {}
  const isClientsOwn = !asking && (options?.asap ? HANDSHAKE.has(words?.[0]) : isHeartbeat([words], client))
  return isClientsOwn ? run(args) : sendQueued(client, args, run)
}

function patchOldClient(prototype: object): void {
  patchMethod(prototype, 'multiExecutor', executeBatch)
  patchMethod(prototype, 'executeIsolated', execute)
  for (const name of ['sendCommand', 'ping', 'PING']) patchMethod(prototype, name, whileAsking)
  patchMethod<Client & { getPubSubListeners?(type: string): unknown }>(prototype, 'connect', (client, args, run) => {
    // This getter has no effect, and leads to the client's queue.
    whileAsking(client, [], () => client.getPubSubListeners?.('CHANNELS'))
    return run(args)
  })
}

function patchOldQueue(prototype: object): void {
  patchMethod(prototype, 'addCommand', addCommand)
  patchMethod<object>(prototype, 'getPubSubListeners', (queue, args, run) => {
    if (asking) clientOf.set(queue, asking)
    return run(args)
  })
}

function patchClient(prototype: object): void {
  patchMethod(prototype, 'sendCommand', sendCommand)
  patchMethod(prototype, '_executePipeline', executeBatch)
  patchMethod(prototype, '_executeMulti', executeBatch)
  patchDirect(prototype, 'QUIT')
}

function patchQueue(prototype: object): void {
  patchMethod(prototype, 'addCommand', (_, args, run) => inBatch(args[0], run(args)))
  patchMethod(prototype, 'addBatch', addBatch)
}

/** Its version 1 is the client of redis 4. */
export const redisClient: Driver = {
  package: '@redis/client',
  partOf: 'redis',
  majors: [1, 5, 6],
  files: {
    'dist/lib/client/index.js'({ default: { prototype } }, major) {
      if (major === 1) patchOldClient(prototype)
      else patchClient(prototype)
      for (const name of PUB_SUB) patchDirect(prototype, name)
    },
    'dist/lib/client/commands-queue.js': ({ default: { prototype } }, major) =>
      major === 1 ? patchOldQueue(prototype) : patchQueue(prototype),
    'dist/lib/client/pool.js': ({ RedisClientPool }) => patchMethod(RedisClientPool.prototype, 'execute', execute),
  },
}

/** The client had this name in redis 4.0. */
export const firstRedisClient: Driver = { ...redisClient, package: '@node-redis/client', majors: [1] }

/** It is listed so that versions with another client are told of. */
export const nodeRedis: Driver = { package: 'redis', majors: [4, 5, 6], files: {} }
