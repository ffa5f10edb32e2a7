// What each process leaves in the run folder for the command line. The files are named after it.
import { path } from '../platform/system'

/**
 * `entry` has its entry file. The others are about signals: see interrupt.ts. `signalled` is there until one has been
 * dealt with, `killed` names one that only SIGKILL could carry out, and `unwatched` says that none is caught.
 */
export type RunFile = 'entry' | 'signalled' | 'killed' | 'unwatched'

export const runFile = (folder: string, pid: number, kind: RunFile): string => path.join(folder, `${pid}.${kind}`)
