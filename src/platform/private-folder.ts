import nodeFs = require('node:fs')

const { lstatSync } = nodeFs

/** Gives false if the folder is not there, and throws if another user could reach into it. */
export function checkPrivateFolder(folder: string): boolean {
  const stats = lstatSync(folder, { throwIfNoEntry: false })
  if (!stats) return false
  // Windows has no modes, and gives each user a temporary folder.
  const isOwn = process.platform === 'win32' || (stats.uid === process.geteuid?.() && (stats.mode & 0o077) === 0)
  if (stats.isDirectory() && isOwn) return true
  throw new Error(`${folder} must be a folder of this user's with mode 700, and is not; remove it, or set TMPDIR`)
}
