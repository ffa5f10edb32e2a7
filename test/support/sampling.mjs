// Stand-ins for testing the samplers in-process.
import { Level, Site } from '../../dist/runtime/site.js'

export class FakeClock {
  time = 0
  read = () => this.time
}

export function siteNamed(name, { kind = 'function', level = Level.WithResults } = {}) {
  return Object.assign(new Site({ module: 'app.js', name, kind, print: 0 }), { level })
}

/** Mulberry32. */
export function seededRandom(seed) {
  let state = seed
  return () => {
    state = (state + 0x6d2b79f5) | 0
    let mixed = Math.imul(state ^ (state >>> 15), state | 1)
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61)
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32
  }
}
