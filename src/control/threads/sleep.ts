// A pool such as Piscina has its workers sleep in `Atomics.wait` between tasks, so no tick or timer ever runs there. The
// wait itself is left whole: cut into slices, it could miss a `notify`.
import { now } from '../../platform/system'
import { current, muted } from '../../runtime/context'
import { originals } from '../../values/originals'
import { sleeping } from '../break-in'

type Wait = (array: Int32Array, index: number, value: number, ms?: number) => string

const { apply } = Reflect

/** For an output that waits while the sleeping thread has been broken into. V8 allows one wait at a time. */
const spin: Wait = (array, index, value, ms = Infinity) => {
  for (const end = now() + ms; now() < end; ) if (Atomics.load(array, index) !== value) return 'ok'
  return 'timed-out'
}

export function beforeEachSleep(task: () => void): void {
  const original = Atomics.wait
  const { wait } = {
    wait(...args: Parameters<Wait>): string {
      if (sleeping.isAsleep) return apply(spin, undefined, args)
      if (current.muted > 0 || args[3] === 0) return apply(original, Atomics, args)
      try {
        muted(task)
      } catch {
        // The stack is nearly full. The records wait for the next sleep.
      }
      sleeping.isAsleep = true
      try {
        return apply(original, Atomics, args)
      } finally {
        sleeping.isAsleep = false
      }
    },
  }
  Object.defineProperty(wait, 'length', { value: original.length })
  originals.set(wait, original)
  Reflect.set(Atomics, 'wait', wait)
}
