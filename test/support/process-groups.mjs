// Each process that a test starts leads a group, so that what it starts in turn can be ended with it.
import { spawn } from 'node:child_process'

// Windows has no groups. There, the children of a Node process end with it.
const hasGroups = process.platform !== 'win32'
const running = new Set()

function killGroup(child) {
  if (!running.has(child)) return
  try {
    if (hasGroups) process.kill(-child.pid, 'SIGKILL')
    else child.kill('SIGKILL')
  } catch (error) {
    // The group is empty, or on macOS holds only processes that have ended.
    if (error.code !== 'ESRCH' && error.code !== 'EPERM') throw error
  }
}

// A terminal's Ctrl-C does not reach other groups.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.once(signal, () => {
    running.forEach(killGroup)
    process.kill(process.pid, signal)
  })
}

/** Gives the child, and `stop`, which kills its group and waits until all who share its pipes have ended. */
export function spawnGroup(command, args, { timeout, ...options }) {
  const child = spawn(command, args, { ...options, detached: hasGroups })
  if (child.pid) running.add(child)
  const timer = setTimeout(killGroup, timeout, child)
  const closed = new Promise((resolve) => {
    child.on('close', () => {
      clearTimeout(timer)
      // Now, since the group's number may go to another process later.
      killGroup(child)
      running.delete(child)
      resolve()
    })
  })
  function stop() {
    killGroup(child)
    return closed
  }
  return { child, stop }
}
