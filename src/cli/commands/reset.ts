import { counted } from '../../values/counted'
import { pidCommand } from '../live'

export const help = `Usage: tracer reset PID [--json]

Undoes all that the command line did to a running process: its swaps, and "on" or "off".`

export const run = pidCommand(
  'reset',
  {},
  ({ swaps, enabled }) => `${counted(swaps, 'swap')} undone; recording is ${enabled ? 'on' : 'off'}`,
)
