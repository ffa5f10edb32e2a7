// Gives the app of `tracer run` what the command itself was given: its descriptors and its IPC channel.
import type { ChildProcess, SendHandle, Serializable, SpawnOptions } from 'node:child_process'
import { closeSync, constants, existsSync, lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { Socket } from 'node:net'

const OPEN = '/proc/self/fd'

interface Descriptor {
  fd: number
  target: string
  isWritable: boolean
}

/** Gives nothing for one that has been closed since it was listed, as another thread may do at any time. */
function descriptorNamed(name: string): Descriptor | undefined {
  const link = `${OPEN}/${name}`
  try {
    return { fd: Number(name), target: readlinkSync(link), isWritable: !!(lstatSync(link).mode & constants.S_IWUSR) }
  } catch {
    return undefined
  }
}

/** Only Linux lists them. */
function openDescriptors(): Descriptor[] {
  const names = existsSync(OPEN) ? readdirSync(OPEN) : []
  return names.flatMap((name) => descriptorNamed(name) ?? []).sort((a, b) => a.fd - b.fd)
}

/**
 * Node's own start with an event queue. The others are pipes of which it has both ends, a spare /dev/null, and the
 * kernel's settings, which its threads read now and then.
 */
function inheritedAmong(all: Descriptor[]): Descriptor[] {
  const isQueue = ({ target }: Descriptor): boolean => target.startsWith('anon_inode:')
  const firstOwn = all.find(isQueue)?.fd ?? 0
  const hasOtherEnd = ({ target, isWritable }: Descriptor): boolean =>
    target.startsWith('pipe:') && all.some((other) => other.target === target && other.isWritable !== isWritable)
  const readsSystemFile = ({ target, isWritable }: Descriptor): boolean =>
    !isWritable && /^\/(dev\/null$|proc\/|sys\/)/.test(target)
  const looksOwn = (each: Descriptor): boolean => isQueue(each) || hasOtherEnd(each) || readsSystemFile(each)
  return all.filter((each) => each.fd > 2 && (each.fd < firstOwn || !looksOwn(each)))
}

/** Node takes this out of `process.env`. */
function hasAdvancedChannel(): boolean {
  const environment = '/proc/self/environ'
  return existsSync(environment) && readFileSync(environment).includes('NODE_CHANNEL_SERIALIZATION_MODE=advanced')
}

function relay(from: ChildProcess, to: ChildProcess): void {
  let unsent = 0
  const endIfDone = (): void => {
    if (unsent === 0 && !from.connected && to.connected) to.disconnect()
  }
  from.on('disconnect', endIfDone).on('message', (message: Serializable, handle: SendHandle) => {
    unsent++
    to.send(message, handle, () => {
      // Node closes a connection that it has sent, but a server would go on accepting here.
      if (handle && !(handle instanceof Socket)) handle.close()
      unsent--
      endIfDone()
    })
  })
}

export function spawnAsHeir(spawn: (options: SpawnOptions) => ChildProcess): ChildProcess {
  const channel = process.connected ? Math.max(3, (process.channel as { fd?: number }).fd ?? 3) : undefined
  const all = openDescriptors()
  const inherited = inheritedAmong(all).filter(({ fd }) => fd !== channel)
  const given: (number | 'inherit' | 'ipc')[] = ['inherit', 'inherit', 'inherit']
  for (const { fd } of inherited) given[fd] = fd
  if (channel) given[channel] = 'ipc'
  const stdio = Array.from(given, (each) => each ?? 'ignore')
  const child = spawn({ stdio, serialization: channel && hasAdvancedChannel() ? 'advanced' : 'json' })

  // The other end has to notice when the app closes one.
  const standard = all.filter(({ fd }) => fd <= 2).map(({ target }) => target)
  for (const { fd, target } of inherited)
    if (/^(pipe|socket):/.test(target) && !standard.includes(target)) closeSync(fd)
  if (channel && child.connected) {
    const parent = process as unknown as ChildProcess
    relay(parent, child)
    relay(child, parent)
    // The app alone decides how long the command lasts.
    process.channel?.unref()
    child.channel?.unref()
  }
  return child
}
