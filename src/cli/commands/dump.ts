import { pidCommand } from '../live'

export const help = `Usage: tracer dump PID [--json]

Has a running process write its recorder's ring to a new file, and prints that file's path.`

export const run = pidCommand('dump', {}, ({ file }) => file)
