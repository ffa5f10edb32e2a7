import { privately } from '../platform/private-require'

const picomatch = privately(() => require('picomatch/posix') as typeof import('picomatch'))

export function compileGlob(glob: string): RegExp {
  // A leading `!` would turn a selector into "everything else", dependencies included. `exclude` is for that.
  return picomatch.makeRe(glob, { dot: true, nonegate: true })
}
