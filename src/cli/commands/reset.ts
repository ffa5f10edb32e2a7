import { counted } from '../../values/counted'
import { pidCommand } from '../live'

export const help = `Usage: tracer reset PID [--json]

Undoes all that the command line did to a running process: its swaps, its reloads, and "on" or "off".`

export const run = pidCommand(
  'reset',
  {},
  ({ swaps, reloads, enabled }) =>
    `${counted(swaps, 'swap')}${reloads ? ` and ${counted(reloads, 'reload')}` : ''} undone; recording is ${enabled ? 'on' : 'off'}`,
)
