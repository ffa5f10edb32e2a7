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

export function socketIn(folder: string, pid: number): string {
  return usesPipes ? `${PIPES}tracer-${pid}.sock` : path.join(folder, `${pid}.sock`)
}

export function pidOfSocket(name: string): number | undefined {
  const digits = (usesPipes ? /^tracer-(\d+)\.sock$/ : /^(\d+)\.sock$/).exec(name)?.[1]
  return digits === undefined ? undefined : Number(digits)
}

export const checkFolder = (folder: string): boolean => usesPipes || checkPrivateFolder(folder)
