// ioredis. Its own channel is told of a command only as that is written, which is too late for one that has queued.
import type { AnyFunction } from '../../platform/any-function'
import { hiddenField } from '../../platform/hidden-field'
import { activeCall } from '../../runtime/context'
import type { Server } from '../database'
import type { Driver } from '../driver'
import { patchMethod, runFor } from '../patching'
import { Batch, beginCommand, type OnReply } from '../redis-commands'

interface Command {
  name: string
  args: unknown[]
}
interface Client {
  status: string
  options: Server
  condition?: { select?: number } | null
}
type Run = (args: unknown[]) => unknown

const HANDSHAKE = new Set(['hello', 'auth', 'select', 'client', 'readonly', 'info'])
/** A command is sent again from the offline queue, after a reconnect, and from a cluster to its node. */
const seen = hiddenField<true>()
const batches = hiddenField<Batch>()
/** The client is bringing a new connection to the state of the old one. */
let isRestoring = false
let isAutoPipelining = false

function serverOf({ options, condition }: Client): Server {
  return { host: options.host, port: options.port, database: `${condition?.select ?? 0}` }
}

/** Its promise is left alone, so that a rejection is unhandled just when it would be. */
function follow(command: Command, onReply: OnReply | undefined): void {
  if (!onReply) return
  const { resolve, reject } = command as unknown as Record<'resolve' | 'reject', AnyFunction>
  Object.assign(command, {
    resolve(reply: unknown) {
      onReply(undefined, reply)
      return Reflect.apply(resolve, this, [reply])
    },
    reject(error: unknown) {
      onReply(error)
      return Reflect.apply(reject, this, [error])
    },
  })
}

function isNew(command: Command): boolean {
  if (!Array.isArray(command?.args) || seen.get(command)) return false
  seen.set(command, true)
  return true
}

const isClientsOwn = (client: Client, { name }: Command): boolean =>
  isRestoring || (client.status === 'connect' && HANDSHAKE.has(name) && !activeCall())

function batchOf(pipeline: object, client: Client): Batch {
  const batch = batches.get(pipeline) ?? new Batch(serverOf(client))
  batches.set(pipeline, batch)
  return batch
}

function sendCommand(client: Client, args: unknown[], run: Run): unknown {
  const [command, pipeline] = args as [Command, object | undefined]
  if (!isNew(command) || isClientsOwn(client, command)) return run(args)
  const { name } = command
  if (pipeline) follow(command, batchOf(pipeline, client).begin(name, command.args))
  else follow(command, beginCommand(name, command.args, serverOf(client)))
  return run(args)
}

/** An automatic pipeline is sent later, and has the commands of many callers. */
function addToPipeline({ redis }: { redis: Client }, args: unknown[], run: Run): unknown {
  const command = args[0] as Command
  if (isAutoPipelining && isNew(command) && !isClientsOwn(redis, command))
    follow(command, beginCommand(command.name, command.args, serverOf(redis)))
  return run(args)
}

function autoPipeline(_: unknown, args: unknown[], run: Run): unknown {
  isAutoPipelining = true
  try {
    return run(args)
  } finally {
    isAutoPipelining = false
  }
}

function restoring(work: () => unknown): unknown {
  const outer = isRestoring
  isRestoring = true
  try {
    return work()
  } finally {
    isRestoring = outer
  }
}

/** `key` names a function that makes a handler. */
function patchHandler(handlers: object, key: string, around: (handle: () => unknown) => unknown): void {
  patchMethod(handlers, key, (_, args, run) => {
    const handle = run(args) as () => unknown
    return () => around(handle)
  })
}

type Exported = { default: { prototype: object } }

function patchClient({ default: { prototype } }: Exported): void {
  patchMethod(prototype, 'sendCommand', sendCommand)
  patchMethod(prototype, 'flushOfflineQueue', (_, args, run) => restoring(() => run(args)))
}

const patchPipeline = ({ default: { prototype } }: Exported): void =>
  patchMethod(prototype, 'sendCommand', addToPipeline)

export const ioredis: Driver = {
  package: 'ioredis',
  majors: [4, 5, 6],
  files: {
    'built/Redis.js': patchClient,
    'built/Pipeline.js': patchPipeline,
    // Version 4 has them here.
    'built/redis/index.js': patchClient,
    'built/pipeline.js': patchPipeline,
    'built/cluster/index.js': (exports) => patchMethod(exports.default.prototype, 'sendCommand', sendCommand),
    'built/autoPipelining.js': (exports) => patchMethod(exports, 'executeWithAutoPipelining', autoPipeline),
    'built/redis/event_handler.js'(handlers) {
      // The handshake is on nobody's behalf, which tells it from the app's own commands.
      patchHandler(handlers, 'connectHandler', (handle) => runFor(undefined, handle))
      patchHandler(handlers, 'readyHandler', restoring)
    },
  },
}
