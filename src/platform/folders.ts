import { type Dirent, readdirSync } from 'node:fs'
import { path } from './system'

/** A folder that cannot be read has none. */
export function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch {
    return []
  }
}

/** The project's own files, at any depth. */
export function* filesIn(folder: string, isWanted: (entry: Dirent) => boolean): Generator<string> {
  for (const entry of entriesOf(folder)) {
    const file = path.join(folder, entry.name)
    if (!entry.isDirectory()) {
      if (isWanted(entry)) yield file
    } else if (entry.name !== 'node_modules' && entry.name !== '.git') yield* filesIn(file, isWanted)
  }
}
