import { pidCommand } from '../live'

export const help = `Usage: tracer on PID [--json]

Switches a running process's recording on, until "tracer reset".`

export const run = pidCommand('enable', { enabled: true }, () => 'Recording is on')
