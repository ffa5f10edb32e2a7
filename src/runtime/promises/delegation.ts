// `for await` and `yield*` suspend with no expression to wrap. They get an iterator that passes each step on as it is,
// and tells the call when the thread is given up.
import { isObject } from '../../values/reflection'

const { apply } = Reflect

export interface Suspendable {
  suspend(): void
  resume(): void
}

/** Told which of the iterator's methods is about to be called. */
type OnStep = (key: string) => void
type Members = Record<PropertyKey, unknown>

function stepOf(iterator: Members, key: string, call: Suspendable, onStep: OnStep): unknown {
  const method = iterator[key]
  if (typeof method !== 'function') return method
  return (...args: unknown[]) => {
    call.resume()
    onStep(key)
    try {
      return apply(method, iterator, args)
    } finally {
      call.suspend()
    }
  }
}

function watched(iterator: unknown, call: Suspendable, onStep: OnStep): unknown {
  if (!isObject(iterator)) return iterator
  return {
    next: stepOf(iterator as Members, 'next', call, onStep),
    get return() {
      // `for await` waits as it leaves a synchronous iterator, even one that has no `return`.
      call.suspend()
      return stepOf(iterator as Members, 'return', call, onStep)
    },
    get throw() {
      return stepOf(iterator as Members, 'throw', call, onStep)
    },
  }
}

export function delegateTo(iterable: unknown, call: Suspendable, onStep: OnStep): unknown {
  if (iterable === undefined || iterable === null) return iterable
  function opener(key: symbol): unknown {
    const method = (iterable as Members)[key]
    return typeof method === 'function' ? () => watched(apply(method, iterable, []), call, onStep) : method
  }
  return {
    get [Symbol.asyncIterator]() {
      return opener(Symbol.asyncIterator)
    },
    get [Symbol.iterator]() {
      return opener(Symbol.iterator)
    },
  }
}
