// The files in the run folder through which Ctrl-C is handled: see interrupt.ts. Each is named after its process.
import { path } from '../platform/system'

/** A `guard` says that Ctrl-C would end the process, and `watched` that its watchdog will listen on `sock`. */
export type RunFile = 'guard' | 'watched' | 'sock'

export const runFile = (folder: string, pid: number, kind: RunFile): string => path.join(folder, `${pid}.${kind}`)

/** The watchdog's task. It gives true if the process is now ready to die of the signal. */
export const INTERRUPT_TASK = 'interrupt'
