// What each process leaves in the run folder for the command line. The files are named after it.
import { path } from '../platform/system'

/**
 * `entry` has its entry file. The others are about signals: see interrupt.ts. `signalled` is there until one has been
 * dealt with, `killed` names one that only SIGKILL could carry out, and `unwatched` says why no watchdog catches them.
 * For `guard` see guard-file.ts, and for `arrivals` see arrivals.ts.
 */
export type RunFile = 'entry' | 'signalled' | 'killed' | 'unwatched' | 'guard' | 'arrivals'

export const runFile = (folder: string, pid: number, kind: RunFile): string => path.join(folder, `${pid}.${kind}`)
