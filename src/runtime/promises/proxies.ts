// A proxy's `then` cannot be read on trial: were it no function, `await` would run the trap a second time.

let isKnown: ((proxy: object) => boolean) | undefined

/** For a library whose promises are proxies. `test` must run no trap. */
export function recogniseThenableProxies(test: (proxy: object) => boolean): void {
  isKnown = test
}

export const isThenableProxy = (proxy: object): boolean => isKnown?.(proxy) === true
