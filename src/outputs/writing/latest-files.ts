import { path } from '../../platform/system'

/** The temporary trace in a run folder. `cutMark` exists once calls have been thrown away. */
export const latestFiles = (folder: string): { older: string; newer: string; cutMark: string } => ({
  older: path.join(folder, 'older.jsonl'),
  newer: path.join(folder, 'newer.jsonl'),
  cutMark: path.join(folder, 'cut'),
})
