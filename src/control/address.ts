// Where a process's control socket is. Both ends check the folder, so that no other user can listen or connect.
import { tmpdir } from 'node:os'
import { checkPrivateFolder } from '../platform/private-folder'
import { path } from '../platform/system'

const MAX_SOCKET_PATH = 100
const LONGEST_NAME = '/4294967295.sock'
const PIPES = '\\\\.\\pipe\\'

export const usesPipes: boolean = process.platform === 'win32'

/** A longer path would be cut short. */
export const fitsSocket = (file: string): boolean => Buffer.byteLength(file) <= MAX_SOCKET_PATH

/** The first is where this process listens. An operator's shell may have another TMPDIR than the app, so /tmp follows. */
export function socketFolders(): string[] {
  if (usesPipes) return [PIPES]
  const folders = [tmpdir(), '/tmp'].map((parent) => path.resolve(parent, `tracer-${process.geteuid?.()}`))
  return [...new Set(folders)].filter((folder) => fitsSocket(folder + LONGEST_NAME))
}

/** A thread of a process. The main one is 0. */
export interface Thread {
  pid: number
  thread: number
}

const fileIn = (folder: string, name: string): string =>
  usesPipes ? `${PIPES}tracer-${name}` : path.join(folder, name)

export const socketIn = (folder: string, { pid, thread }: Thread): string =>
  fileIn(folder, thread === 0 ? `${pid}.sock` : `${pid}.${thread}.sock`)

export const watchdogSocketIn = (folder: string, pid: number): string => fileIn(folder, `${pid}.stack`)

/** Where the main thread takes commands for workers whose event loops do not turn. */
export const relaySocketIn = (folder: string, pid: number): string => fileIn(folder, `${pid}.relay`)

export function threadOfSocket(name: string): Thread | undefined {
  const [, pid, thread = 0] =
    (usesPipes ? /^tracer-(\d+)(?:\.(\d+))?\.sock$/ : /^(\d+)(?:\.(\d+))?\.sock$/).exec(name) ?? []
  return pid === undefined ? undefined : { pid: Number(pid), thread: Number(thread) }
}

export const checkFolder = (folder: string): boolean => usesPipes || checkPrivateFolder(folder)
