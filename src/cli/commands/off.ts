import { pidCommand } from '../live'

export const help = `Usage: tracer off PID [--json]

Switches a running process's recording off, until "tracer reset".`

export const run = pidCommand('enable', { enabled: false }, () => 'Recording is off')
